import { Invocation } from '../invocation/invocation.ts';
import type { Scope } from '../invocation/scope.ts';
import { allFields, nestFields } from '../invocation/scoped-fields.ts';
import { ROOT } from '../logger/environment.ts';
import { setRank } from '../logger/invocation-level.ts';
import { settingsFor } from '../logger/settings.ts';
import { extendFields, type FieldSet } from '../record/fields.ts';
import { state } from '../state.ts';
import type { PackedScope, Reference } from './protocol.ts';

/** A reference to send to another thread. */
export function referenceTo(invocation: Invocation): Reference {
  const { invocationId, functionName, traceId, spanId, coldStart } = invocation.info;
  const key = state.workerThreads?.keyFor(invocation) ?? invocation.threadKey;
  return { key, identity: { invocationId, functionName, traceId, spanId, coldStart } };
}

/**
 * The invocation that a reference stands for. On the main thread, that is the running invocation, or else a new one
 * with the same ids that has ended. In a worker thread, it is a stand-in with the same ids.
 */
export function resolveReference({ key, identity }: Reference): Invocation {
  const running = state.workerThreads?.find(key);
  // Compare the ids too, because a reference from another process has a key that means something else here.
  if (running?.info.invocationId === identity.invocationId) return running;
  const invocation = new Invocation(identity);
  if (state.mainThread) invocation.threadKey = key;
  invocation.advance(state.mainThread ? 'running' : 'ended');
  return invocation;
}

export function packScope({ invocation, fields }: Scope): PackedScope {
  return {
    invocation: invocation && referenceTo(invocation),
    rank: invocation?.rank,
    added: invocation?.added?.json ?? '',
    scoped: fields && allFields(fields).json,
  };
}

export function unpackScope({ invocation: reference, rank, added, scoped }: PackedScope): Scope {
  const invocation = reference && resolveReference(reference);
  if (invocation && rank !== undefined && invocation.rank === undefined) setRank(invocation, rank);
  if (invocation && added !== '' && state.mainThread) invocation.added = parseFields(added);
  return { invocation, fields: scoped === undefined ? undefined : nestFields(undefined, parseFields(scoped)) };
}

function parseFields(members: string): FieldSet {
  return extendFields(undefined, JSON.parse(`{${members}}`), settingsFor(ROOT).encoder);
}
