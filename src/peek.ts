/** An object whose properties are yet to be checked. */
export type Loose = Record<string, unknown>;

const { types } = process.getBuiltinModule('node:util');

/** Any error: from another realm too, and `DOMException`. Never throws. */
export function isError(value: unknown): value is Error & Loose {
  if (typeof value !== 'object' || value === null) return false;
  try {
    if (Object.getPrototypeOf(value) === Object.prototype) return false;
    return value instanceof Error || types.isNativeError(value) || tagOf(value) === 'DOMException';
  } catch {
    return false;
  }
}

/** Whether the value is an object or an array. */
export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

/** What `Object.prototype.toString` calls the value. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** A property, or `undefined` if reading it throws. */
export function peek(source: unknown, key: string): unknown {
  try {
    // Whatever `source` is, the worst that can happen is the exception caught below.
    return (source as Loose | undefined)?.[key];
  } catch {
    return undefined;
  }
}

/** A property, or the mark that stands for it in a record if reading it throws. */
export function readOrMark(object: object, key: string | number): unknown {
  try {
    // Any object can be asked for a property.
    return (object as Loose)[key];
  } catch (thrown) {
    return unreadable(thrown);
  }
}

/** Whether `await` would wait for the value. Never throws. */
export function isThenable(value: unknown): boolean {
  return typeof peek(value, 'then') === 'function';
}

/** The name of the value's class. */
export function className(value: unknown): string {
  const name = peek(peek(value, 'constructor'), 'name');
  return typeof name === 'string' && name !== '' ? name : 'Object';
}

/** The error's name, or its class where a subclass kept the name `Error`. */
export function errorType(error: Error): string {
  const name = peek(error, 'name');
  return typeof name === 'string' && name !== 'Error' && name !== '' ? name : className(error);
}

/** The error's message as text. */
export function errorMessage(error: unknown): string {
  const message = peek(error, 'message');
  return typeof message === 'string' || typeof message === 'number' ? String(message) : '';
}

/** Stands in for a value that threw when it was read. */
export function unreadable(thrown: unknown): string {
  return `[Unreadable: ${typeof thrown === 'string' ? thrown : errorMessage(thrown)}]`;
}
