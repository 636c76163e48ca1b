import { formatFields, type Painter, printable } from '../../../record/color.ts';
import type { JsonValue } from '../../../record/record.ts';
import { isObject, type JsonObject } from '../read/json.ts';
import { toText } from '../read/stored-record.ts';
import { formatStack } from './stack.ts';

/** What stays in the place of an Error that was deeper inside a field. */
const PLACEHOLDER = '[Error]';
/** Any more than this in one row stay as the flat fields that they are. */
const MAX_FLATTENED_ERRORS = 32;

/** The fields without the Errors in them, and the lines that show each of those Errors like an exception. */
export function liftErrors(extra: JsonObject, paint: Painter): { fields: JsonObject; lines: string[] } {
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
