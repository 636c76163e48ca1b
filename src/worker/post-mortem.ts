import { millisecondsSince } from '../invocation/clock.ts';
import type { Invocation, Timing } from '../invocation/invocation.ts';
import { runInScope, type Scope } from '../invocation/scope.ts';
import { releaseHeld } from '../logger/accept.ts';
import type { Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { submit } from '../logger/submit.ts';
import { whenFree } from '../output/guard.ts';
import { underRules } from '../record/fields.ts';
import type { Level } from '../record/level.ts';
import { state } from '../state.ts';
import { INVOCATION_LOGGER, knownFields } from './summary.ts';
import { workOf } from './work.ts';

/** Open `log.time` calls that one record lists. The oldest are the likeliest to be stuck. */
const MAX_LISTED_TIMINGS = 10;

/** Writes the invocation's held records, then one that says how long it has run, on what, and what it is waiting for. */
export function explain(invocation: Invocation, level: Level, message: string, facts: object): void {
  writeHeld(invocation);
  const timings = [...(invocation.timings ?? [])];
  const fields = knownFields({
    ...facts,
    duration_ms: millisecondsSince(invocation.startedAt),
    waiting_for: timings.length > 0 ? timings.slice(0, MAX_LISTED_TIMINGS).map(describeTiming) : undefined,
    waiting_for_more: timings.length > MAX_LISTED_TIMINGS ? timings.length - MAX_LISTED_TIMINGS : undefined,
    ...workOf(invocation),
  });
  writePostMortem(invocation.scope, level, { message, fields, caught: undefined });
}

/** Writes what is held for an invocation that is in trouble. Its later records below the level are written at once. */
export function writeHeld(invocation: Invocation): void {
  if (invocation.threadKey) state.workerThreads?.drain();
  invocation.troubled = true;
  runInScope(invocation.scope, () => whenFree(() => releaseHeld(invocation)));
}

/** Levels and filters do not apply to these records. */
export function writePostMortem(scope: Scope, level: Level, content: Content): void {
  runInScope(scope, () => submit({ settings: settingsFor(INVOCATION_LOGGER), level, scope, content, own: 'report' }));
}

/** Redacted by the rules of the logger that was called, which may hide more than the one that writes this record. */
function describeTiming({ logger, message, fields, startedAt }: Timing): object {
  const { encoder } = settingsFor(logger);
  return {
    message: typeof message === 'string' ? encoder.redactor.text(message) : message,
    duration_ms: millisecondsSince(startedAt),
    fields: fields && JSON.parse(`{${underRules(fields, encoder).json}}`),
  };
}
