// Other loggers hand on an error as text or as loose properties. These functions make an Error of it again.

import { FRAME_START, MAX_ERRORS } from '../errors/error-tree.ts';
import { type Loose, peek } from '../peek.ts';
import { type Encoder, startWalk } from '../record/encoder.ts';
import { FactReader } from '../record/error-facts.ts';
import { standIn } from '../record/stand-in.ts';

/** `TypeError: message`, or `TypeError [ERR_CODE]: message` as Node writes it. */
const HEADING = /^([\w$.]{1,128})(?: \[\w+\])?(?:: |$)/;

/** Whether the value is the text of an error's `stack`. */
export function isStack(value: unknown): value is string {
  return typeof value === 'string' && value.includes(FRAME_START);
}

/** The error whose `stack` this was. */
export function errorFromStack(stack: string): Error {
  const heading = stack.slice(0, stack.indexOf(FRAME_START));
  const [start = '', name = 'Error'] = HEADING.exec(heading) ?? [];
  return makeError({ name, message: heading.slice(start.length), stack });
}

/** Whether the value is what a logger's JSON has made of an error. */
export function isSerializedError(value: unknown): value is Loose {
  return typeof peek(value, 'message') === 'string' && typeof peek(value, 'stack') === 'string';
}

/** The Error that was serialized. Any other value comes back as it is. */
export function revive(value: unknown, depth = 0): unknown {
  if (!isSerializedError(value) || depth > MAX_ERRORS) return value;
  const { type, name, cause, aggregateErrors, errors, ...rest } = value;
  const inner = (each: unknown): unknown => revive(each, depth + 1);
  return makeError(
    { ...rest, name: name ?? type },
    { cause: inner(cause), errors: Array.isArray(aggregateErrors) ? aggregateErrors.map(inner) : errors },
  );
}

/** An Error with these properties. `hidden` ones are not enumerable, as on the error that it stands for. */
export function makeError(properties: Loose, hidden: Loose = {}): Error {
  const error = new Error();
  for (const source of [hidden, properties]) {
    for (const [key, value] of Object.entries(source))
      Object.defineProperty(error, key, { value, enumerable: source === properties, configurable: true });
  }
  return error;
}

/** The error's own facts as fields, without the request or the connection that it may carry. */
export function factsAsFields(error: object, encoder: Encoder): Loose {
  return new FactReader(startWalk(encoder), standIn, 'fields').addFacts(Object.create(null), error);
}

/** The same for an error that JSON has made a plain object of. What is left of its name, message and chain is kept. */
export function withoutRequest(flattened: object, encoder: Encoder): Loose {
  const rest = ['name', 'message', 'cause', 'errors'].map((key) => [key, peek(flattened, key)]);
  return { ...Object.fromEntries(rest), ...factsAsFields(makeError({ ...flattened }), encoder) };
}
