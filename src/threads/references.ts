import type { Scope } from '../invocation/invocation.ts';
import { Invocation, type Remote } from '../invocation/invocation.ts';
import { allFields, nestFields } from '../invocation/scoped-fields.ts';
import { ROOT } from '../logger/environment.ts';
import { setRank } from '../logger/scoped.ts';
import { settingsFor } from '../logger/settings.ts';
import { extendFields, type FieldSet } from '../record/fields.ts';
import { shared } from '../shared.ts';
import type { PackedScope, Reference } from './protocol.ts';

/** This thread's place among the others. `connectThreads` fills it in. */
export const thread = shared('thread', () => ({
  isConnected: false,
  isMain: true,
  /** Whether no parent reads this thread's stdout or stderr, so that `capture` may take what is printed. */
  isUnread: (): boolean => true,
  /** The part of an invocation that is in the other threads. */
  remoteFor: (_invocation: Invocation): Remote => ({}),
  /** On the main thread: the running invocations that some thread has been told of, by key. */
  known: new Map<number, Invocation>(),
}));

/** A reference to send to another thread. */
export function referenceTo(invocation: Invocation): Reference {
  const { invocationId, functionName, traceId, spanId, coldStart } = invocation.info;
  if (!invocation.ended) invocation.remote ??= thread.remoteFor(invocation);
  return { key: invocation.key, identity: { invocationId, functionName, traceId, spanId, coldStart } };
}

/**
 * The invocation that a reference stands for. On the main thread, that is the running invocation, or else a new one
 * with the same ids that has ended. In a worker thread, it is a stand-in with the same ids.
 */
export function resolveReference({ key, identity }: Reference): Invocation {
  const running = thread.known.get(key);
  // Compare the ids too, because a reference from another process has a key that means something else here.
  if (running?.info.invocationId === identity.invocationId) return running;
  const invocation = new Invocation(identity);
  if (thread.isMain) invocation.end();
  else Object.assign(invocation, { key, remote: thread.remoteFor(invocation) });
  return invocation;
}

export function packScope({ invocation, fields, trace }: Scope): PackedScope {
  return {
    invocation: invocation && referenceTo(invocation),
    rank: invocation?.rank,
    added: invocation?.added?.json ?? '',
    scoped: fields && allFields(fields).json,
    trace,
  };
}

export function unpackScope({ invocation: reference, rank, added, scoped, trace }: PackedScope): Scope {
  const invocation = reference && resolveReference(reference);
  if (invocation && rank !== undefined && invocation.rank === undefined) setRank(invocation, rank);
  if (invocation && added !== '' && !thread.isMain) invocation.added = parseFields(added);
  return { invocation, trace, fields: scoped === undefined ? undefined : nestFields(undefined, parseFields(scoped)) };
}

function parseFields(members: string): FieldSet {
  return extendFields(undefined, JSON.parse(`{${members}}`), settingsFor(ROOT).encoder);
}
