// The library's own warnings are records like any other, so a step of the pipeline that has a warning calls `submit`
// again. That makes the imports of this folder circular. The calls do not recurse, because `guard.ts` queues them.

import { currentScope, NO_SCOPE, type Scope } from '../invocation/scope.ts';
import { accept } from '../logger/accept.ts';
import { encodeCall } from '../logger/encode.ts';
import type { Call, Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { submit } from '../logger/submit.ts';
import { type Level, SILENT } from '../record/level.ts';
import { OWN_LOGGER } from '../record/line.ts';
import { state } from '../state.ts';

/** How many different subjects are complained of. After that, new ones are not reported. */
const MAX_REPORTED = 256;

interface Details {
  /** Default: WARNING. */
  readonly level?: Level;
  readonly fields?: object;
  readonly caught?: Content['caught'];
  /** Default: the running invocation, if there is one, since host.json often hides the console. */
  readonly scope?: Scope | undefined;
}

/** Writes a record of the library's own. Levels and filters do not apply to it. */
export function report(message: string, details: Details = {}): void {
  submit(reportCall(message, details));
}

/**
 * Like `report`, but writes the warning at once, ahead of the records that the caller writes next. The caller is inside
 * `guarded` or `whenFree`.
 */
export function reportInPlace(message: string, details: Details): void {
  const call = reportCall(message, details);
  if (call.settings.rank !== SILENT) accept(encodeCall(call, call.content), call.settings, call.scope, 'own');
}

function reportCall(message: string, details: Details): Call & { content: Content } {
  const { level = 'WARNING', fields, caught, scope = runningScope() } = details;
  return { settings: settingsFor(OWN_LOGGER), level, scope, content: { message, fields, caught }, own: 'report' };
}

function runningScope(): Scope {
  const { invocation } = currentScope();
  return invocation && invocation.state !== 'ended' ? invocation.scope : NO_SCOPE;
}

/** Whether this is the first complaint about `subject`. */
export function isFirstComplaint(subject: unknown): boolean {
  if (state.reported.has(subject) || state.reported.size >= MAX_REPORTED) return false;
  state.reported.add(subject);
  return true;
}

/** Reports the first failure of a filter or a part of the library. */
export function reportFailure(subject: unknown, what: string, thrown: unknown): void {
  if (isFirstComplaint(subject)) report(`${what}. Its later failures are not reported.`, { caught: { value: thrown } });
}
