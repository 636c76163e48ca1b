import { hostname } from 'node:os';
import { MAX_ERRORS } from '../errors/error-tree.ts';
import type { Content } from '../logger/log-call.ts';
import { isError, isObject, type Loose, peek } from '../peek.ts';
import type { Encoder } from '../record/encoder.ts';
import { MAX_DEPTH } from '../record/limits.ts';
import { factsAsFields, makeError, withoutRequest } from './foreign-error.ts';
import { hidesNothing, pinoOption } from './pino-options.ts';

/** What pino tells a destination about the call behind a line. */
interface PinoCall {
  readonly logger: unknown;
  /** The call's object, before pino's serializers and redaction. */
  readonly given: unknown;
  /** The level is ERROR or above. */
  readonly isFailure: boolean;
}

/** pino's own, unless the call gave them. */
const DROPPED_KEYS = ['level', 'time'];
/** What pino says of this process. Any other value under these keys is the app's, such as a child logger's binding. */
const PROCESS_FACTS = Object.entries({ pid: process.pid, hostname: hostname() });

/** Takes pino's parsed line apart. The line counts, not the call: pino's serializers and redaction have been applied to it. */
export function readLine(line: Loose, call: PinoCall, encoder: Encoder): Content {
  // With the option `nestedKey`, pino puts the call's own keys one level down.
  const nestedKey = pinoOption(call.logger, 'nestedKey');
  const nested = typeof nestedKey === 'string' ? line[nestedKey] : undefined;
  // Parsed JSON has only such objects.
  const own = isObject(nested) ? (nested as Loose) : line;

  const isFromCall = (key: string): boolean => own === line && peek(call.given, key) !== undefined;
  for (const key of DROPPED_KEYS) if (!isFromCall(key)) delete line[key];
  for (const [key, value] of PROCESS_FACTS) if (line[key] === value && !isFromCall(key)) delete line[key];
  const message = takeMessage(line, own, call);
  const errorKey = findErrorKey(own, call);
  restoreValues(own, call, errorKey, encoder);

  const error = errorKey === undefined ? undefined : revive(own[errorKey]);
  if (errorKey !== undefined && isError(error)) {
    const facts = factsAsFields(error, encoder);
    if (Object.keys(facts).length > 0) own[errorKey] = facts;
    else delete own[errorKey];
  }
  if (own !== line && Object.keys(own).length === 0) delete line[String(nestedKey)];
  return { message, fields: line, caught: error === undefined ? undefined : { value: error } };
}

function takeMessage(line: Loose, own: Loose, call: PinoCall): unknown {
  const named = pinoOption(call.logger, 'messageKey');
  const key = typeof named === 'string' ? named : ['msg', 'message'].find((each) => each in line);
  if (key === undefined) return undefined;
  const holder = key in line ? line : own;
  const message = holder[key];
  delete holder[key];
  return message;
}

function findErrorKey(own: Loose, { logger, given, isFailure }: PinoCall): string | undefined {
  const serialized = ['err', ...Object.keys(own)].find((key) => isSerializedError(own[key]));
  return (
    serialized ?? (isFailure && isError(peek(given, 'error')) && hidesNothing(logger, 'error') ? 'error' : undefined)
  );
}

/** Puts back what JSON could not hold, and makes errors of serialized ones, so that no request is written with them. */
function restoreValues(own: Loose, { logger, given }: PinoCall, errorKey: string | undefined, encoder: Encoder): void {
  /** `path` holds the keys that lead to `parsed`, which is what pino wrote for `source`. */
  const restore = (parsed: Loose, source: unknown, path: readonly string[]): void => {
    for (const [key, value] of Object.entries(parsed)) {
      const mayBeRounded = typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;
      if (path.length > 0 && !isObject(value) && !mayBeRounded) continue;
      const original = peek(source, key);
      if (typeof original === 'bigint') {
        // Parsing has rounded it.
        if (value === Number(original)) parsed[key] = original;
      } else if (!isError(original)) {
        // A `toJSON` may have hidden something on purpose.
        const isCopy = isObject(value) && isObject(original) && !peek(original, 'toJSON');
        if (isCopy && path.length < MAX_DEPTH) restore(value as Loose, original, [...path, key]);
      } else if (hidesNothing(logger, path[0] ?? key)) {
        // pino leaves out an error's response and the facts of its causes, and under most keys its message and stack too.
        parsed[key] = original;
      } else if ((path.length > 0 || key !== errorKey) && isObject(value) && !Array.isArray(value)) {
        parsed[key] = isSerializedError(value) ? revive(value) : withoutRequest(value, encoder);
      }
    }
  };
  restore(own, given, []);
}

function isSerializedError(value: unknown): value is Loose {
  return typeof peek(value, 'message') === 'string' && typeof peek(value, 'stack') === 'string';
}

function revive(value: unknown, depth = 0): unknown {
  if (isError(value) || !isSerializedError(value) || depth > MAX_ERRORS) return value;
  const { type, name, cause, aggregateErrors, errors, ...rest } = value;
  const inner = (each: unknown): unknown => revive(each, depth + 1);
  return makeError(
    { ...rest, name: name ?? type },
    { cause: inner(cause), errors: Array.isArray(aggregateErrors) ? aggregateErrors.map(inner) : errors },
  );
}
