import type { FieldSet } from '../record/fields.ts';
import type { Identity, Stamp } from '../record/line.ts';
import { shared } from '../state.ts';
import type { AzureContext, ContextLogger, KnownContext } from './azure-context.ts';

/** One run of one function. The object is live: it changes when the invocation ends. */
export interface InvocationInfo<Context = AzureContext> extends Identity {
  readonly ended: boolean;
  /** Azure's own context. Absent once the invocation has ended, and in worker threads. */
  readonly context?: Context | undefined;
}

/** An invocation, with what the library keeps for it. */
export interface Invocation {
  readonly info: Identity & { ended: boolean; context?: KnownContext | undefined };
  /** Where the host sink writes: the context, or its own methods if those were captured. */
  output: ContextLogger | undefined;
  request: unknown;
  added: FieldSet | undefined;
  stamp: Stamp | undefined;
  seq: number;
  /** It logged an error or threw. */
  failed: boolean;
  /** Records that filters dropped. */
  dropped: number;
  /** Set from when the handler settles until the invocation ends: takes each write, to be made at the end. */
  postpone: ((write: () => void) => void) | undefined;
  /** Set once threads work for it: writes what they have posted, so that it precedes what is logged here. */
  catchUp: (() => void) | undefined;
  ending: { waits: (() => Promise<unknown> | undefined)[]; callbacks: (() => void)[] } | undefined;
}

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-[\da-f]{2}(?:$|(?<!^00.*)-)/;

const history = shared('history', () => ({ warm: false }));

/** An invocation with nothing but its identity, as a worker thread knows it. */
export function invocationFrom(identity: Identity, ended: boolean): Invocation {
  const { invocationId, functionName, traceId, spanId, coldStart } = identity;
  return {
    info: { invocationId, functionName, traceId, spanId, coldStart, ended, context: undefined },
    output: undefined,
    request: undefined,
    added: undefined,
    stamp: undefined,
    seq: 0,
    failed: false,
    dropped: 0,
    postpone: undefined,
    catchUp: undefined,
    ending: undefined,
  };
}

/** A new invocation for the context. The first one made is the cold start. */
export function startInvocation(context: KnownContext): Invocation {
  const trace = TRACEPARENT.exec(context.traceContext?.traceParent ?? context.traceContext?.traceparent ?? '');
  const identity = {
    invocationId: context.invocationId,
    functionName: String(context.functionName ?? context.executionContext?.functionName ?? 'unknown'),
    traceId: trace?.[1],
    spanId: trace?.[2],
    coldStart: !history.warm,
  };
  history.warm = true;
  const invocation = invocationFrom(identity, false);
  attachContext(invocation, context);
  return invocation;
}

/** Sends the invocation's records through the context. */
export function attachContext(invocation: Invocation, context: KnownContext): void {
  invocation.info.ended = false;
  invocation.info.context = context;
  invocation.output = context;
}

/** Runs `callback` as the invocation ends, while records still reach it. */
export function onEnd(invocation: Invocation, callback: () => void): void {
  invocation.ending ??= { waits: [], callbacks: [] };
  invocation.ending.callbacks.push(callback);
}

/** Holds the invocation's end until the promise that `wait` may give has settled. It must settle soon. */
export function waitAtEnd(invocation: Invocation, wait: () => Promise<unknown> | undefined): void {
  invocation.ending ??= { waits: [], callbacks: [] };
  invocation.ending.waits.push(wait);
}

/** Waits, then runs the callbacks. Gives a promise only if there is something to wait for. */
export function runEndCallbacks({ ending }: Invocation): Promise<void> | undefined {
  if (!ending) return undefined;
  const runCallbacks = (): undefined => {
    for (const callback of ending.callbacks.splice(0)) callback();
  };
  const waits = ending.waits.splice(0).flatMap((wait) => wait() ?? []);
  return waits.length > 0 ? Promise.all(waits).then(runCallbacks) : runCallbacks();
}

/** Ends the invocation. A timer that it started holds on to it for ever, so it lets go of all but its identity. */
export function releaseInvocation(invocation: Invocation): void {
  invocation.info.ended = true;
  invocation.info.context = undefined;
  invocation.output = undefined;
  invocation.request = undefined;
  invocation.added = undefined;
  invocation.catchUp = undefined;
  invocation.ending = undefined;
}

/** Makes the next invocation a cold start again. */
export function forgetInvocations(): void {
  history.warm = false;
}
