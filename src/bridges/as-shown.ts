// The app has agreed to show only what Node's console shows of a value. Our encoder would show more: it runs getters and
// `toJSON`, goes deeper, and knows nothing of a class's own `inspect`. So it is given a copy.
import { HTTP_KEYS, httpFactsIn } from '../errors/http-facts.ts';
import { errorMessage, errorType, isError, isObject, type Loose, peek, tagOf } from '../peek.ts';
import { moreMark } from '../record/cut.ts';
import { makeError } from './foreign-error.ts';

const { inspect, types } = process.getBuiltinModule('node:util');

/** The limit if the app has lifted Node's. */
const MAX_DEPTH = 6;
/** These are not enumerable, but Node shows them or the error's message repeats them. */
const ERROR_KEYS = ['cause', 'errors', 'issues', 'error', 'suppressed'];

/** Whether the object decides for itself how it is printed. */
export function hasOwnInspect(value: object): boolean {
  return types.isProxy(value) || inspect.custom in value;
}

/** A copy with only data in it. What has no such form is the text that Node prints for it. */
export function asShown(value: unknown, above: readonly object[] = [], errors = new Map<object, Error>()): unknown {
  // JSON would leave these out.
  if (typeof value === 'function' || value === undefined) return inspect(value);
  if (!isObject(value) || types.isDate(value)) return value;
  const left = Math.min(inspect.defaultOptions.depth ?? MAX_DEPTH, MAX_DEPTH) - above.length;
  const asText = (): string => inspect(value, { depth: left, breakLength: Number.POSITIVE_INFINITY });
  if (hasOwnInspect(value)) return asText();
  if (isError(value)) return errors.get(value) ?? errorAsShown(value, errors);
  if (above.includes(value)) return '[Circular]';
  if (left < 0) return asText();

  const inner = (each: unknown): unknown => asShown(each, [...above, value], errors);
  if (types.isMap(value)) return new Map([...value].map(([key, each]) => [inner(key), inner(each)]));
  if (types.isSet(value)) return [...value].map(inner);
  if (Array.isArray(value)) {
    const length = Math.min(value.length, inspect.defaultOptions.maxArrayLength ?? value.length);
    const items = Array.from({ length }, (_, index) => inner(dataOf(value, index)));
    return length < value.length ? [...items, moreMark(value.length - length)] : items;
  }
  if (tagOf(value) !== 'Object') return asText();
  const keys = Reflect.ownKeys(value).filter((key) => Object.prototype.propertyIsEnumerable.call(value, key));
  return Object.fromEntries(keys.map((key) => [String(key), inner(dataOf(value, key))]));
}

/** A copy of the same class. Of an error with its own `inspect`, it has only what that shows. */
export function errorAsShown(error: Error, errors = new Map<object, Error>()): Error {
  const text = hasOwnInspect(error) ? inspect(error) : undefined;
  const isShown = (value: unknown): boolean => text === undefined || (!isObject(value) && text.includes(String(value)));
  const message = isShown(errorMessage(error)) ? errorMessage(error) : '';
  const copy = makeError({}, { name: errorType(error), message, stack: peek(error, 'stack') });
  errors.set(error, copy);

  const data: Loose = Object.fromEntries(Object.getOwnPropertyNames(error).map((key) => [key, dataOf(error, key)]));
  const isHttp = httpFactsIn(data) !== undefined;
  for (const [key, value] of Object.entries(data)) {
    const enumerable = Object.prototype.propertyIsEnumerable.call(error, key);
    // Of a request, a response or a connection, the encoder takes only a few facts.
    const isReduced = (isHttp && HTTP_KEYS.has(key)) || (isObject(value) && 'emit' in value);
    if (Object.hasOwn(copy, key) || !(isReduced || (isShown(value) && (enumerable || ERROR_KEYS.includes(key)))))
      continue;
    Object.defineProperty(copy, key, {
      enumerable,
      value: isReduced || value === undefined ? value : asShown(value, [error], errors),
    });
  }
  // A filter may ask for the class. Its getters must not be reached through the copy.
  for (let above = Object.getPrototypeOf(error); above; above = Object.getPrototypeOf(above)) {
    for (const [key, { get }] of Object.entries(Object.getOwnPropertyDescriptors(above)))
      if (get && !Object.hasOwn(copy, key)) Object.defineProperty(copy, key, { value: undefined });
  }
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(error));
}

function dataOf(holder: object, key: PropertyKey): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(holder, key);
  return descriptor?.get ? '[Getter]' : descriptor?.value;
}
