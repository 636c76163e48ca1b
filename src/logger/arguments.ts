import { errorMessage, errorType, isError, type Loose, peek, readOrMark } from '../peek.ts';
import { type Encoder, startWalk } from '../record/encoder.ts';
import { fieldSource } from '../record/fields.ts';
import { maskByLabel } from '../redact/labels.ts';
import type { Content } from './log-call.ts';

/** How the method that was called changes the way that its arguments are read. */
interface Reading {
  /** The level is ERROR or above, so an Error under the key `err` or `error` is the exception too. */
  readonly isFailure: boolean;
  /** The method is `exception`, whose second argument is the caught value even if it is no Error. */
  readonly takesCaught: boolean;
}

/**
 * Reads the arguments of a log call, for every level, so that none is lost.
 * - The message is the first argument, or the second if that is text and follows an object, as in pino.
 * - The first Error is the exception. It gives the message if nothing else does.
 * - The keys of objects become fields, and other values are kept as `value`, `value_2` and so on.
 */
export function readArguments(args: readonly unknown[], reading: Reading, encoder: Encoder): Content {
  const rest = [...args];
  const [first, second] = args;
  const messageIndex = typeof first === 'object' && first !== null && typeof second === 'string' ? 1 : 0;
  const hasMessage = messageIndex === 1 || !(isError(first) || (reading.isFailure && errorInside(first)));
  const [message] = hasMessage ? rest.splice(messageIndex, 1) : [];

  let caughtIndex = rest.findIndex(isError);
  if (caughtIndex < 0 && reading.takesCaught && hasMessage && messageIndex === 0 && args.length > 1) caughtIndex = 0;
  let caught = caughtIndex < 0 ? undefined : { value: rest[caughtIndex] };
  const inside = !caught && reading.isFailure ? rest.map(errorInside).find(Boolean) : undefined;
  if (inside) caught = { value: inside };

  const masked =
    typeof message === 'string'
      ? [
          ...rest.slice(0, messageIndex),
          ...maskByLabel([message, ...rest.slice(messageIndex)], encoder.redactor).slice(1),
        ]
      : rest;
  const values = masked.filter((value, index) => index !== caughtIndex && value !== undefined && value !== null);
  return {
    message: hasMessage ? message : messageOf(caught?.value),
    fields: values.length > 1 ? asFields(values, encoder) : values[0],
    caught,
  };
}

/** An error's message, or its type if it has none. */
export function messageOf(error: unknown): string {
  return errorMessage(error) || (isError(error) ? errorType(error) : '');
}

/** The Error under the key `err` or `error`, if there is one. */
export function errorInside(fields: unknown): Error | undefined {
  return typeof fields === 'object' ? [peek(fields, 'err'), peek(fields, 'error')].find(isError) : undefined;
}

/** One object with all of the values. An object whose keys clash with earlier ones is kept whole under a key of its own. */
function asFields(values: readonly unknown[], encoder: Encoder): Loose {
  const fields: Loose = Object.create(null);
  const unnamed: unknown[] = [];
  for (const value of values) {
    const named = namedValues(value, encoder);
    if (!named || named.keys.some((key) => key in fields)) {
      unnamed.push(value);
      continue;
    }
    // The value is not read here, because a getter may throw. The encoder reads it later, and marks such a value.
    for (const key of named.keys) {
      Object.defineProperty(fields, key, { enumerable: true, get: () => readOrMark(named.source, key) });
    }
  }
  let number = 1;
  const key = (): string => (number === 1 ? 'value' : `value_${number}`);
  for (const value of unnamed) {
    while (key() in fields) number++;
    fields[key()] = value;
  }
  return fields;
}

/** The value as an object of fields, or `undefined` if it has no names of its own. */
function namedValues(value: unknown, encoder: Encoder): { source: object; keys: string[] } | undefined {
  try {
    if (typeof value !== 'object' || Array.isArray(value)) return undefined;
    const source = fieldSource(startWalk(encoder), value);
    return { source, keys: Object.keys(source) };
  } catch {
    return undefined;
  }
}
