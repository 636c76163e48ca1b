// What the app can change for the code that is running: its fields, its trace, its level and what it holds.

import { callAndNoteFailure } from '../invocation/failed-fields.ts';
import { type Invocation, parseTraceParent } from '../invocation/invocation.ts';
import { tieLazyWork } from '../invocation/lazy-work.ts';
import { currentScope, runAndBlame } from '../invocation/scope.ts';
import { allFields, nestFields } from '../invocation/scoped-fields.ts';
import { whenFree } from '../output/guard.ts';
import { isFirstComplaint, report } from '../output/warnings.ts';
import { extendFields, type Fields, rawFields } from '../record/fields.ts';
import { type LevelName, parseLevel, RANK, VALID_LEVELS } from '../record/level.ts';
import { releaseHeld, stopHolding } from './accept.ts';
import { reject } from './checks.ts';
import { config, configure } from './config.ts';
import { ROOT } from './environment.ts';
import { settingsFor } from './settings.ts';

/**
 * Adds fields to the rest of this invocation's records, from every logger. Inside `withFields`, it adds them only to
 * the records of that call. If there is neither an invocation nor a `withFields` call, it does nothing.
 *
 * @example
 * addFields({ tenant: request.params.tenant });
 */
export function addFields(fields: Fields): void {
  const { invocation, fields: scoped } = currentScope();
  if (scoped) {
    scoped.own = extendFields(scoped.own, fields, settingsFor(ROOT).encoder);
  } else if (invocation) {
    invocation.remote?.catchUp?.();
    addFieldsTo(invocation, fields);
  }
}

export function addFieldsTo(invocation: Invocation, fields: unknown): void {
  if (invocation.ended) return;
  const { encoder } = settingsFor(ROOT);
  invocation.added = extendFields(invocation.added, fields, encoder);
  invocation.remote?.tell?.({ kind: 'fields', json: extendFields(undefined, fields, encoder).json });
}

/**
 * Calls `fn` and returns its result. All that `fn` calls or awaits logs these fields too, from every logger. Calls may
 * nest and overlap, and they work outside invocations too. If an error of `fn` fails the invocation, the summary has
 * these fields too.
 *
 * @example
 * await Promise.all(messages.map((message) => withFields({ message_id: message.id }, () => handle(message))));
 */
export function withFields<Result>(fields: Fields, fn: () => Result): Result {
  if (typeof fn !== 'function')
    reject('withFields: the second argument', fn, 'a function, as in withFields(fields, fn)');
  const { invocation, fields: outer, trace } = currentScope();
  const own = extendFields(undefined, fields, settingsFor(ROOT).encoder);
  const scope = { invocation, fields: nestFields(outer, own), trace };
  const call = invocation && config.summary ? () => callAndNoteFailure(invocation, scope.fields, fn) : fn;
  return tieLazyWork(scope, runAndBlame(scope, call));
}

/**
 * Calls `fn` and returns its result. The records of all that `fn` calls or awaits have the `trace_id` and `span_id` of
 * that W3C `traceparent`. If it is missing or invalid, this only calls `fn`.
 *
 * @example
 * await withTrace(message.applicationProperties['Diagnostic-Id'], () => handle(message));
 */
export function withTrace<Result>(traceparent: unknown, fn: () => Result): Result {
  if (typeof fn !== 'function')
    reject('withTrace: the second argument', fn, 'a function, as in withTrace(traceparent, fn)');
  const trace = parseTraceParent(traceparent);
  if (!trace) return fn();
  const { invocation, fields } = currentScope();
  const scope = { invocation, fields, trace };
  return tieLazyWork(scope, runAndBlame(scope, fn));
}

/**
 * The fields from `addFields` and `withFields`, as they were given and not redacted: for passing on to the next function.
 *
 * @example
 * const message = { order, correlation_id: currentFields().correlation_id };
 */
export function currentFields(): Record<string, unknown> {
  const { invocation, fields } = currentScope();
  invocation?.remote?.catchUp?.();
  return { ...(invocation?.added && rawFields(invocation.added)), ...(fields && rawFields(allFields(fields))) };
}

/**
 * Sets the level of this invocation alone, for every logger. A record that only this lets through goes to the host as
 * Information, so host.json needs no change. It does nothing outside an invocation. An unknown level is reported and
 * ignored, since it may come from a request.
 *
 * @example
 * if (tenant === process.env.DEBUG_TENANT) setInvocationLevel('debug');
 */
export function setInvocationLevel(level: LevelName): void {
  const parsed = parseLevel(level);
  const { invocation } = currentScope();
  if (parsed && invocation) {
    setRank(invocation, RANK[parsed]);
    invocation.remote?.tell?.({ kind: 'level', rank: RANK[parsed] });
  } else if (!parsed && isFirstComplaint(setInvocationLevel)) {
    const message = `setInvocationLevel was given an unknown level and did nothing. Valid levels: ${VALID_LEVELS}.`;
    report(message, { fields: { given: level } });
  }
}

export function setRank(invocation: Invocation, rank: number): void {
  invocation.rank = rank;
  if (!config.hasInvocationLevels) configure({ hasInvocationLevels: true });
}

/**
 * Writes what is held for this invocation. Under `keep`, its later records are written too. Under `debugOnError` alone,
 * those below the level are held again.
 *
 * @example
 * if (elapsed > 5000) flushDebug();
 */
export function flushDebug(): void {
  const { invocation } = currentScope();
  invocation?.remote?.catchUp?.();
  if (invocation?.remote?.tell) invocation.remote.tell({ kind: 'flush' });
  else if (invocation) whenFree(() => flushHeld(invocation));
}

export function flushHeld(invocation: Invocation): void {
  if (invocation.holds === 'all') stopHolding(invocation, 'when');
  else releaseHeld(invocation);
}
