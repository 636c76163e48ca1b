import { endCall, errorName, startCall } from '../invocation/calls.ts';
import { millisecondsSince, now } from '../invocation/clock.ts';
import type { Call } from '../invocation/ledger.ts';
import { currentScope } from '../invocation/scope.ts';
import { isThenable } from '../peek.ts';
import { type FieldSet, underRules } from '../record/fields.ts';
import { MAX_NAME } from '../record/limits.ts';
import type { Content } from './log-call.ts';
import { settingsFor } from './settings.ts';

/** What `log.time` was given. Plain JavaScript can pass anything as the message. */
interface Timed {
  readonly logger: string;
  readonly message: unknown;
  readonly fields: FieldSet | undefined;
}

/**
 * Calls `fn` and passes on its result or error. The invocation lists the call, as open until it has finished. Then
 * `finish` is told how long it took, and what it threw.
 */
export function timeCall(
  timed: Timed,
  fn: () => unknown,
  finish: (milliseconds: number, caught: Content['caught']) => void,
): unknown {
  const { invocation } = currentScope();
  const call = callOf(timed);
  startCall(invocation, call);
  const close = (caught: Content['caught']): void => {
    const duration_ms = millisecondsSince(call.startedAt);
    endCall(invocation, call, { status: undefined, error: caught && errorName(caught.value), duration_ms });
    finish(duration_ms, caught);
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

/** Redacted by the rules of the logger that was called, which may hide more than the one that lists the call. */
function callOf({ logger, message, fields }: Timed): Call {
  return {
    startedAt: now(),
    name: () => (typeof message === 'string' ? settingsFor(logger).encoder.redactor.text(message, MAX_NAME) : logger),
    fields: () => fields && JSON.parse(`{${underRules(fields, settingsFor(logger).encoder).json}}`),
  };
}
