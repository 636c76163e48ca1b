// By the time that an error fails its invocation, it has left the `withFields` calls that it was thrown in. So their
// fields are noted on the way out, for the summary.
import { isObject } from '../peek.ts';
import type { Invocation, Scope } from './invocation.ts';
import type { ScopedFields } from './scoped-fields.ts';

const { types } = process.getBuiltinModule('node:util');

/** What to tell of each watched promise's rejection, the innermost `withFields` call first. */
const watchers = new WeakMap<object, ((thrown: unknown) => void)[]>();

/**
 * Watching a promise marks it as handled, which would hide an unhandled rejection. But `await`, `then` and `Promise.all`
 * each read its `constructor` first. So a promise has this prototype until then, and is watched once it is handled anyway.
 */
const UNTIL_HANDLED: object = Object.create(Promise.prototype, {
  constructor: {
    get(this: Promise<unknown>) {
      const notes = watchers.get(this);
      if (notes) Object.setPrototypeOf(this, Promise.prototype);
      watchers.delete(this);
      for (const note of notes ?? []) this.then(undefined, note);
      return Promise;
    },
  },
});

/** Calls `fn`, which runs with those fields, and notes them for an error that it throws or rejects with. */
export function callAndNoteFailure<Result>(invocation: Invocation, fields: ScopedFields, fn: () => Result): Result {
  const note = (thrown: unknown): void => noteFailure(invocation, fields, thrown);
  let result: Result;
  try {
    result = fn();
  } catch (thrown) {
    note(thrown);
    throw thrown;
  }
  if (!types.isPromise(result)) return result;
  const prototype = Object.getPrototypeOf(result);
  if (
    (prototype === Promise.prototype || prototype === UNTIL_HANDLED) &&
    Reflect.setPrototypeOf(result, UNTIL_HANDLED)
  ) {
    watchers.set(result, [...(watchers.get(result) ?? []), note]);
  }
  return result;
}

/** The invocation's scope, with the `withFields` fields that the error came from if they are known. */
export function scopeOfFailure(invocation: Invocation, thrown: unknown): Scope {
  const fields = isObject(thrown) ? invocation.failedFields?.get(thrown) : undefined;
  return fields ? { ...invocation.scope, fields } : invocation.scope;
}

function noteFailure(invocation: Invocation, fields: ScopedFields, thrown: unknown): void {
  if (!isObject(thrown) || invocation.ended) return;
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
