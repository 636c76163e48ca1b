import {
  formatErrorFacts,
  formatFields,
  formatFlags,
  formatSource,
  formatStackLine,
  type Painter,
  printable,
} from '../../../record/color.ts';
import type { JsonValue, LogRecord } from '../../../record/record.ts';
import { type Call, listedCalls, objectsIn } from '../analysis/calls.ts';
import { ownerOf } from '../analysis/errors.ts';
import { duration } from '../analysis/units.ts';
import { isObject, type JsonObject, toText } from '../json.ts';
import { asException, holdsWorkerError } from '../read/host-message.ts';

/** `context.error(error)` logs the error's stack as the message. */
const STACK_AS_MESSAGE = /^[\w.]*(?:Error|Exception)(?: \[\w+\])?: (.*)\r?\n(?:.*\r?\n){0,20}?\s+at /;

const MAX_OWNERS = 3;

/** What stays in the place of an Error that was deeper inside a field. */
const PLACEHOLDER = '[Error]';
/** Any more than this in one row stay as the flat fields that they are. */
const MAX_FLATTENED_ERRORS = 32;

/** A record, formatted. No part holds a control character other than the codes of its colours. */
export interface RecordParts {
  /** The level, the logger and the first line of the message. */
  readonly head: string;
  /** Each field as `key=value`. */
  readonly fields: readonly string[];
  readonly flags: readonly string[];
  /** The lines to indent under the record: the rest of its message, its exception and the Errors in its fields. */
  readonly below: readonly string[];
}

/** Formats a record for both the flat and the grouped output. */
export function recordParts(record: LogRecord, paint: Painter): RecordParts {
  const [message, ...moreMessage] = messageLines(record.message, paint);
  const calls = listedCalls(record);
  const { calls: _calls, waiting_for, ...others } = calls.length > 0 ? record.extra : {};
  const waits = objectsIn(waiting_for).map(({ fields }) => formatFields(isObject(fields) ? fields : {}, paint));
  const told = calls.map((call) =>
    call.source === 'open'
      ? [
          paint('yellow', 'waiting for'),
          printable(call.name),
          paint('dim', `(${duration(call.ms)} so far)`),
          ...(waits.shift() ?? []),
        ].join(' ')
      : `${paint('blue', 'called')} ${describeCall(call, paint)}`,
  );
  const { fields, lines: errors } = liftErrors(calls.length > 0 ? others : record.extra, paint);
  const exception = record.exception ? formatStack(record.exception, paint) : [];
  return {
    head: formatSource(record, paint) + (message ? ` ${message}` : ''),
    fields: formatFields(fields, paint),
    flags: formatFlags(record, paint),
    below: [...moreMessage, ...told, ...exception, ...formatErrorFacts(record, paint), ...errors],
  };
}

/** The text for the record's own line, then the lines to show under it. */
function messageLines(message: string, paint: Painter): string[] {
  if (!message.includes('\n')) return [printable(message)];
  const errorMessage = STACK_AS_MESSAGE.exec(message)?.[1];
  if (errorMessage !== undefined) return [printable(errorMessage), ...formatStack(message.trimEnd(), paint)];
  const [first = '', ...more] = message.split(/\r?\n/);
  while (more.at(-1) === '') more.pop();
  if (holdsWorkerError(message) && first.startsWith('Executed ')) {
    return [printable(first.replace(/Result: Failure$/, '')), ...formatStack(asException(message), paint)];
  }
  return [printable(first), ...foldFrames(more, paint, printable)];
}

/** A call's name, how often it was made, its result and its time. */
export function describeCall({ name, count, result, failed, ms }: Call, paint: Painter): string {
  const words = [
    printable(name),
    count > 1 && `×${count}`,
    result && paint(failed ? 'red' : 'green', printable(result)),
  ];
  return [...words, paint('dim', count > 1 ? `(${duration(ms)} in all)` : `(${duration(ms)})`)]
    .filter(Boolean)
    .join(' ');
}

/** The lines of an exception. A run of frames that are not the app's own is folded into one line. */
export function formatStack(text: string, paint: Painter): string[] {
  return foldFrames(text.split(/\r?\n/), paint, (line) => formatStackLine(line, paint));
}

/** Formats each line with `format`, except that two or more foreign frames in a row become one line that counts them. */
function foldFrames(lines: readonly string[], paint: Painter, format: (line: string) => string): string[] {
  const owners = lines.map(ownerOf);
  const shown: string[] = [];
  for (let start = 0; start < lines.length; ) {
    let end = start;
    while (owners[end]) end++;
    const line = lines[start] ?? '';
    if (end - start < 2) shown.push(format(line));
    else {
      const names = [...new Set(owners.slice(start, end))];
      const listed = names.slice(0, MAX_OWNERS).join(', ') + (names.length > MAX_OWNERS ? ' and others' : '');
      shown.push(paint('dim', printable(`${/^\s*/.exec(line)?.[0]}… ${end - start} frames in ${listed}`)));
    }
    start = Math.max(end, start + 1);
  }
  return shown;
}

/** The fields without the Errors in them, and the lines that show each of those Errors like an exception. */
function liftErrors(extra: JsonObject, paint: Painter): { fields: JsonObject; lines: string[] } {
  const lines: string[] = [];
  if (!mentionsStack(extra)) return { fields: extra, lines };

  function lift(value: JsonValue, path: string): JsonValue {
    if (isErrorObject(value)) {
      show(value, paint('dim', `${printable(path)}: `));
      return PLACEHOLDER;
    }
    if (Array.isArray(value)) return value.map((item, index) => lift(item, `${path}.${index}`));
    if (!isObject(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, lift(inner, `${path}.${key}`)]));
  }

  function show(error: { [key: string]: JsonValue }, label: string): void {
    const { name, message, stack, cause, errors, ...facts } = error;
    const heading = [toText(name), toText(message)].filter(Boolean).join(': ');
    const [first, ...more] = formatStack(withHeading(toText(stack), heading, toText(message)), paint);
    lines.push(label + first, ...more);
    const inner = Array.isArray(errors) && errors.length > 0 && errors.every(isErrorObject) ? errors : undefined;
    if (cause !== undefined && !isErrorObject(cause)) facts.cause = cause;
    if (errors !== undefined && !inner) facts.errors = errors;
    if (Object.keys(facts).length > 0) lines.push(formatFields(facts, paint).join(' '));
    if (isErrorObject(cause)) show(cause, paint('red', 'Caused by: '));
    for (const [index, item] of inner?.entries() ?? []) {
      show(item, paint('red', `Error ${index + 1} of ${inner?.length}: `));
    }
  }

  const kept = Object.entries(regrouped(extra)).flatMap(([key, value]) => {
    const rest = lift(value, key);
    return isErrorObject(value) ? [] : [[key, rest]];
  });
  return { fields: Object.fromEntries(kept), lines };
}

/** An Error is written with a `message` and a `stack`. Other loggers call its `name` `type`. */
function isErrorObject(value: JsonValue | undefined): value is { [key: string]: JsonValue } {
  if (!isObject(value) || typeof value.message !== 'string' || typeof value.stack !== 'string') return false;
  return typeof value.name === 'string' || /\n +at /.test(value.stack);
}

/** A stack begins with the error's heading, unless the message was changed after the error was made. */
function withHeading(stack: string, heading: string, message: string): string {
  if (stack !== '' && !/^\s+at /.test(stack) && stack.includes(message)) return stack;
  return stack === '' ? heading : `${heading}\n${stack}`;
}

function mentionsStack(value: JsonValue | JsonObject): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return Object.keys(value).some((key) => key.endsWith('stack')) || Object.values(value).some(mentionsStack);
}

/** In `customDimensions` an Error is flattened to `err.message`, `err.stack` and so on. This makes it one field again. */
function regrouped(fields: JsonObject): JsonObject {
  const paths = Object.keys(fields)
    .flatMap((key) => /^(.+\.)stack$/.exec(key)?.[1] ?? [])
    .filter((path) => `${path}message` in fields && !(path.slice(0, -1) in fields))
    .slice(0, MAX_FLATTENED_ERRORS)
    .sort((a, b) => b.length - a.length);
  let entries = Object.entries(fields);
  // The longest path comes first, so that a cause is whole before it moves into the error that it caused.
  for (const path of paths) {
    const members = entries.filter(([key]) => key.startsWith(path));
    const error = Object.fromEntries(members.map(([key, value]) => [key.slice(path.length), value]));
    if (isErrorObject(error))
      entries = [...entries.filter(([key]) => !key.startsWith(path)), [path.slice(0, -1), error]];
  }
  return Object.fromEntries(entries);
}
