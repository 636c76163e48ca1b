// By the time that an error fails its invocation, it has left the `withFields` calls that it was thrown in. So their
// fields are noted on the way out, for the summary.
import { isObject } from '../peek.ts';
import type { Invocation } from './invocation.ts';
import type { Scope } from './scope.ts';
import type { ScopedFields } from './scoped-fields.ts';

const { types } = process.getBuiltinModule('node:util');

/** Calls `fn`, which runs with those fields, and notes them for an error that it throws or rejects with. */
export function callAndNoteFailure<Result>(invocation: Invocation, fields: ScopedFields, fn: () => Result): Result {
  const fail = (thrown: unknown): never => {
    noteFailure(invocation, fields, thrown);
    throw thrown;
  };
  let result: Result;
  try {
    result = fn();
  } catch (thrown) {
    return fail(thrown);
  }
  // Watching a promise marks it as handled, so the caller gets a new one, which is unhandled if the caller ignores it.
  // That changes nothing only if nobody else has the first promise, and only an async function guarantees that.
  return types.isAsyncFunction(fn) && types.isPromise(result) ? (result.catch(fail) as Result) : result;
}

/** The invocation's scope, with the `withFields` fields that the error came from if they are known. */
export function scopeOfFailure(invocation: Invocation, thrown: unknown): Scope {
  const fields = isObject(thrown) ? invocation.failedFields?.get(thrown) : undefined;
  return fields ? { invocation, fields } : invocation.scope;
}

function noteFailure(invocation: Invocation, fields: ScopedFields, thrown: unknown): void {
  if (!isObject(thrown) || invocation.state === 'ended') return;
  invocation.failedFields ??= new WeakMap();
  const notes = invocation.failedFields;
  if (!notes.has(thrown)) {
    notes.set(thrown, fields);
    return;
  }
  // An error that passes through an outer call keeps the inner call's fields. One that fails several calls side by
  // side, such as that of a lost connection, keeps only the fields of a call around them all.
  const noted = notes.get(thrown);
  let shared: ScopedFields | undefined = fields;
  while (shared && !encloses(shared, noted)) shared = shared.outer;
  if (shared !== fields) notes.set(thrown, shared);
}

function encloses(outer: ScopedFields, inner: ScopedFields | undefined): boolean {
  return inner !== undefined && (inner === outer || encloses(outer, inner.outer));
}
