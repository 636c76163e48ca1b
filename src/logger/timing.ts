import { millisecondsSince, now } from '../invocation/clock.ts';
import type { Timing } from '../invocation/invocation.ts';
import { currentScope } from '../invocation/scope.ts';
import { isThenable } from '../peek.ts';
import type { Content } from './log-call.ts';

/** Open calls that one invocation remembers. Any more are timed, but a post-mortem does not know of them. */
const MAX_OPEN = 1000;

/**
 * Calls `fn` and passes on its result or error. Until it has finished, the invocation lists the call as open. Then
 * `finish` is told how long it took, and what it threw.
 */
export function timeCall(
  call: Omit<Timing, 'startedAt'>,
  fn: () => unknown,
  finish: (milliseconds: number, caught: Content['caught']) => void,
): unknown {
  const { invocation } = currentScope();
  const timing = { ...call, startedAt: now() };
  if (invocation && !invocation.ended) {
    invocation.timings ??= new Set();
    if (invocation.timings.size < MAX_OPEN) invocation.timings.add(timing);
  }
  const close = (caught: Content['caught']): void => {
    invocation?.timings?.delete(timing);
    finish(millisecondsSince(timing.startedAt), caught);
  };
  const succeed = (value: unknown): unknown => {
    close(undefined);
    return value;
  };
  const fail = (value: unknown): never => {
    close({ value });
    throw value;
  };

  let result: unknown;
  try {
    result = fn();
  } catch (thrown) {
    return fail(thrown);
  }
  // A query builder runs its query for each `then`, so the caller gets our promise and not the builder.
  return isThenable(result) ? Promise.resolve(result).then(succeed, fail) : succeed(result);
}
