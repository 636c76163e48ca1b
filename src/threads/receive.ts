import type { Change, Invocation, Scope } from '../invocation/invocation.ts';
import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { accept } from '../logger/accept.ts';
import { keepSecrets } from '../logger/add-secret.ts';
import { maskAgain } from '../logger/encode.ts';
import { passesFilters } from '../logger/filters.ts';
import type { Content } from '../logger/log-call.ts';
import { addFieldsTo, flushHeld, setRank } from '../logger/scoped.ts';
import { settingsFor } from '../logger/settings.ts';
import { whenFree } from '../output/guard.ts';
import type { EncodedRecord } from '../record/line.ts';
import type { Message, RecordMessage } from './protocol.ts';
import { resolveReference } from './references.ts';

/** On the main thread: does what a worker thread has posted. */
export function receive(message: Message): void {
  if ('secrets' in message) {
    keepSecrets(message.secrets);
    return;
  }
  const invocation = message.owner && resolveReference(message.owner);
  const scope = invocation?.scope ?? NO_SCOPE;
  runInScope(scope, () =>
    whenFree(() => {
      if ('record' in message) receiveRecord(message, scope);
      else if (invocation) applyChange(message.change, invocation);
    }),
  );
}

function applyChange(change: Change, invocation: Invocation): void {
  if (change.kind === 'fields') addFieldsTo(invocation, JSON.parse(`{${change.json}}`));
  else if (change.kind === 'level') setRank(invocation, change.rank);
  else flushHeld(invocation);
}

/** Filters are functions, which cannot cross to a thread, so the main thread's are asked here. */
function receiveRecord({ record: posted, logger, passage }: RecordMessage, scope: Scope): void {
  const settings = settingsFor(logger);
  const record = maskAgain(posted, settings);
  if (settings.filters.length > 0 && passage !== 'own') {
    const content = contentOf(record);
    if (!passesFilters({ settings, level: record.level, scope, content }, content, passage)) return;
  }
  accept(record, settings, scope, passage);
}

/** The record as values again, for filters to look at. The real ones stayed in the thread. */
function contentOf({ message, extra, exception }: EncodedRecord): Content {
  const content = { message: JSON.parse(`"${message}"`), fields: JSON.parse(`{${extra}}`), caught: undefined };
  if (!exception) return content;
  const stack: string = JSON.parse(exception.text);
  const { type: name, properties, ...facts } = JSON.parse(exception.facts);
  const heading = stack.split('\n    at ', 1)[0] ?? '';
  const text = heading.startsWith(`${name}: `) ? heading.slice(name.length + 2) : heading;
  return { ...content, caught: { value: Object.assign(new Error(text), properties, { name, stack }, facts) } };
}
