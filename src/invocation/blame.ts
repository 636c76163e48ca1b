// By the time that Node reports an uncaught exception, a scope that was entered for one call has been left again, and
// the current scope is the caller's. In a shared queue, that is another invocation's. So the scope is noted on the way out.
import { state } from '../state.ts';
import type { Scope } from './scope.ts';

const { blame } = state;

/** Calls `fn` in that scope, and remembers the scope for an error that `fn` throws. */
export function runAndBlame<Result>(scope: Scope, fn: () => Result): Result {
  const notesBefore = blame.notes;
  try {
    return state.scopes.run(scope, fn);
  } catch (thrown) {
    // An inner call may have noted it already. An older note is from an earlier throw of the same error.
    if ((noteOf(thrown)?.number ?? 0) <= notesBefore) noteThrow(thrown, scope);
    throw thrown;
  }
}

/**
 * Remembers the scope that the error belongs to. Only an object can be recognised later, so other values are ignored.
 */
export function noteThrow(thrown: unknown, scope: Scope): void {
  if (typeof thrown === 'object' && thrown !== null) blame.errors.set(thrown, { scope, number: ++blame.notes });
}

/** The scope that the error was thrown in, if that was noted. */
export function scopeOfThrow(thrown: unknown): Scope | undefined {
  return noteOf(thrown)?.scope;
}

function noteOf(thrown: unknown): { scope: Scope; number: number } | undefined {
  return typeof thrown === 'object' && thrown !== null ? blame.errors.get(thrown) : undefined;
}
