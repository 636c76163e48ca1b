import { type Invocation, invocationFrom, onEnd } from '../context/invocation.ts';
import { writer } from '../logger/write.ts';
import { shared } from '../state.ts';
import type { Reference } from './protocol.ts';

const registry = shared('references', () => ({
  lastKey: 0,
  references: new WeakMap<Invocation, Reference>(),
  running: new Map<number, Invocation>(),
  /** Writes all that threads have posted so far. Set once there is a thread. */
  drain: undefined as (() => void) | undefined,
}));

/** Says what to do, before an invocation that threads know of ends, about the records they have posted. */
export function drainWith(drain: () => void): void {
  registry.drain = drain;
}

/** A reference to send to another thread. */
export function referenceTo(invocation: Invocation): Reference {
  let reference = registry.references.get(invocation);
  if (!reference) {
    const { invocationId, functionName, traceId, spanId, coldStart } = invocation.info;
    reference = { key: ++registry.lastKey, identity: { invocationId, functionName, traceId, spanId, coldStart } };
    registry.references.set(invocation, reference);
  }
  const { key } = reference;
  if (!writer.uplink && !invocation.info.ended && !registry.running.has(key)) {
    registry.running.set(key, invocation);
    const catchUp = (): void => registry.drain?.();
    invocation.catchUp = catchUp;
    onEnd(invocation, () => {
      catchUp();
      registry.running.delete(key);
    });
  }
  return reference;
}

/** On the main thread, the invocation itself or else an ended one of its identity. In a worker thread, a stand-in. */
export function resolveReference(reference: Reference): Invocation {
  const running = registry.running.get(reference.key);
  if (running?.info.invocationId === reference.identity.invocationId) return running;
  const invocation = invocationFrom(reference.identity, !writer.uplink);
  registry.references.set(invocation, reference);
  return invocation;
}
