// winston copies an error's properties into the line, and its formats then move, colour or drop what they find there.
// So the error is noted as the line goes in, and compared with the line that comes out.
import { errorInside } from '../logger/arguments.ts';
import type { Content } from '../logger/log-call.ts';
import { errorMessage, errorType, isError, isObject, type Loose, peek, tagOf } from '../peek.ts';
import { withoutColor } from '../record/ansi.ts';
import type { Encoder } from '../record/encoder.ts';
import { errorFromStack, factsAsFields, isStack, makeError } from './foreign-error.ts';

/** winston's object for one line. */
export type Info = Loose & Record<symbol, unknown>;

/** A line's error, as it was before the formats ran. They change the error itself where it is the line. */
export interface NotedError {
  /** Its enumerable properties. */
  readonly own: Loose;
  /** Its name, message, stack and the other properties that are not enumerable. */
  readonly hidden: Loose;
  /** The keys of `own` that were in the line from the start. */
  readonly copied: readonly string[];
  /** Whether the line's message is the error's. */
  readonly isMessage: boolean;
}

/** The call's arguments after the message (triple-beam). */
const SPLAT = Symbol.for('splat');
/** The record has its own. winston also writes these onto an error that is given as the line. */
const OWN_KEYS = ['level', 'message', 'timestamp'];
/** An error may have these as getters of its class. */
const INHERITED_KEYS = ['stack', 'cause', 'errors', 'code', 'status', 'statusCode', 'issues', 'request', 'response'];

/** Notes the line's error, if it has one. `source` is the Error that a child logger has copied the line from. */
export function noteError(info: Info, source: unknown, defaultMeta: unknown): NotedError | undefined {
  const splat = info[SPLAT];
  const error = [source, info, info.message, ...(Array.isArray(splat) ? splat : [])].find(isError);
  if (!error) return undefined;
  const isLine = isError(info) || error === source;
  const isAdded = (key: string): boolean => isLine && (OWN_KEYS.includes(key) || peek(defaultMeta, key) !== undefined);
  const valuesOf = (keys: string[]): Loose => Object.fromEntries(keys.map((key) => [key, peek(error, key)]));
  const keys = Object.keys(error).filter((key) => !isAdded(key) && !['name', 'message', 'stack'].includes(key));
  const others = [...INHERITED_KEYS, ...Object.getOwnPropertyNames(error)];
  const hidden = valuesOf(others.filter((key) => !keys.includes(key) && !isAdded(key)));
  return {
    own: valuesOf(keys),
    hidden: { ...hidden, name: errorType(error), message: errorMessage(error) },
    copied: keys.filter((key) => key in info && peek(info, key) === peek(error, key)),
    isMessage: isLine,
  };
}

/** Takes apart the line that the formats have made. */
export function readInfo(info: Info, noted: NotedError | undefined, isFailure: boolean, encoder: Encoder): Content {
  // `align` and `cli` add a tab.
  const message = typeof info.message === 'string' ? withoutColor(info.message).replace(/^\t/, '') : info.message;
  const fields: Loose = Object.fromEntries(
    Object.keys(info).flatMap((key) => (OWN_KEYS.includes(key) ? [] : [[key, peek(info, key)]])),
  );
  const nestedKey = findNestedKey(fields, noted);
  // `findNestedKey` has checked that it is an object.
  const nested = nestedKey === undefined ? {} : { ...(fields[nestedKey] as Loose) };
  const holders = [fields, nested];

  // A field that is only called `stack` is left alone.
  const stack = holders
    .flatMap((holder) => holder.stack ?? [])
    .find((text) => isStack(text) || text === noted?.hidden.stack);
  let error: Error | undefined;
  if (noted) error = rebuild(noted, holders, stack, message);
  // `logger.error('failed', { stack: error.stack })`, or a line whose error could not be noted.
  else if (isStack(stack)) error = errorFromStack(stack);
  if (error) removeCopies(holders, error, encoder);
  else if (isFailure) error = holders.map(errorInside).find(Boolean);

  if (nestedKey !== undefined) fields[nestedKey] = Object.keys(nested).length > 0 ? nested : undefined;
  return { message: isError(message) ? errorMessage(message) : message, fields, caught: error && { value: error } };
}

/** The key that `format.metadata()` has moved the line's other keys under. It can be given any name. */
function findNestedKey(fields: Loose, noted: NotedError | undefined): string | undefined {
  const moved = ['stack', ...Object.keys(noted?.own ?? {})].filter((key) => !(key in fields));
  return Object.keys(fields).find((key) => {
    const value = fields[key];
    if (!isObject(value) || tagOf(value) !== 'Object') return false;
    if (key === 'metadata') return true;
    if (!noted || key in noted.own) return false;
    return moved.some((name) => name in value && peek(value, name) === (noted.own[name] ?? noted.hidden[name]));
  });
}

/** The error as the formats have left it: one that masks or removes a property is obeyed. */
function rebuild(noted: NotedError, holders: readonly Loose[], stack: unknown, message: unknown): Error {
  const own = { ...noted.own };
  for (const key of noted.copied) {
    const holder = holders.find((each) => key in each);
    if (holder) own[key] = holder[key];
    else if (!OWN_KEYS.includes(key)) delete own[key];
  }
  const hidden = { ...noted.hidden };
  if (stack !== undefined) hidden.stack = stack;
  if (isStack(stack) && stack !== noted.hidden.stack) hidden.message = errorFromStack(stack).message;
  if (noted.isMessage && typeof message === 'string') hidden.message = message;
  return makeError(own, hidden);
}

/** Of the error's properties in the line, only its facts stay as fields. */
function removeCopies(holders: readonly Loose[], error: Error, encoder: Encoder): void {
  const facts = factsAsFields(error, encoder);
  for (const holder of holders) {
    if (holder.stack === error.stack) delete holder.stack;
    if (holder.cause === peek(error, 'cause')) delete holder.cause;
    for (const key of Object.keys(error)) {
      if (!(key in holder) || holder[key] !== peek(error, key)) continue;
      if (key in facts) holder[key] = facts[key];
      else delete holder[key];
    }
  }
}
