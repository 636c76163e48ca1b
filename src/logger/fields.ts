import { reject } from '../checks.ts';
import { runAndBlame } from '../invocation/blame.ts';
import { callAndNoteFailure } from '../invocation/failed-fields.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { tieLazyWork } from '../invocation/lazy-work.ts';
import { currentScope } from '../invocation/scope.ts';
import { allFields, nestFields } from '../invocation/scoped-fields.ts';
import { extendFields, type Fields, rawFields } from '../record/fields.ts';
import { state } from '../state.ts';
import { config } from './config.ts';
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
    return;
  }
  if (!invocation) return;
  // What threads have logged so far must not get the new fields.
  if (invocation.threadKey) state.workerThreads?.drain();
  addFieldsTo(invocation, fields);
}

export function addFieldsTo(invocation: Invocation, fields: unknown): void {
  if (invocation.state === 'ended') return;
  const { encoder } = settingsFor(ROOT);
  invocation.added = extendFields(invocation.added, fields, encoder);
  state.mainThread?.postChange({ kind: 'fields', json: extendFields(undefined, fields, encoder).json }, invocation);
}

/**
 * Calls `fn` and returns its result. All that `fn` calls or awaits logs these fields too, from every logger. Calls may
 * nest and overlap, and they work outside invocations too. If `fn` is `async` or throws at once, and its error fails the
 * invocation, the summary has these fields too.
 *
 * @example
 * await Promise.all(messages.map((message) => withFields({ message_id: message.id }, async () => handle(message))));
 */
export function withFields<Result>(fields: Fields, fn: () => Result): Result {
  if (typeof fn !== 'function')
    reject('withFields: the second argument', fn, 'a function, as in withFields(fields, fn)');
  const { invocation, fields: outer } = currentScope();
  const own = extendFields(undefined, fields, settingsFor(ROOT).encoder);
  const scope = { invocation, fields: nestFields(outer, own) };
  const call = invocation && config.summary ? () => callAndNoteFailure(invocation, scope.fields, fn) : fn;
  const result = runAndBlame(scope, call);
  return tieLazyWork(scope, result);
}

/**
 * The fields from `addFields` and `withFields`, as they were given and not redacted: for passing on to the next function.
 *
 * @example
 * const message = { order, correlation_id: currentFields().correlation_id };
 */
export function currentFields(): Record<string, unknown> {
  const { invocation, fields } = currentScope();
  if (invocation?.threadKey) state.workerThreads?.drain();
  return { ...(invocation?.added && rawFields(invocation.added)), ...(fields && rawFields(allFields(fields))) };
}
