/** An object whose properties are yet to be checked. */
export type Loose = Record<string, unknown>;

const { types } = process.getBuiltinModule('node:util');

/** How many values of one getter's result are looked through for promises. */
const MAX_SEARCHED = 1024;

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
  // `toString` asks for the tag, and would drop a promise that a proxy answers with.
  if (types.isProxy(value) && isObject(peek(value, Symbol.toStringTag))) return 'Object';
  return Object.prototype.toString.call(value).slice(8, -1);
}

/** A property, or `undefined` if reading it throws. */
export function peek(source: unknown, key: PropertyKey): unknown {
  try {
    // Whatever `source` is, the worst that can happen is the exception caught below.
    const value = (source as Record<PropertyKey, unknown> | undefined)?.[key];
    if (typeof value === 'object') checkOrigin(source, key, value);
    return value;
  } catch {
    return undefined;
  }
}

/** A property, or the mark that stands for it in a record if reading it throws. */
export function readOrMark(object: object, key: string | number): unknown {
  const value = readUnchecked(object, key);
  checkOrigin(object, key, value);
  return value;
}

/** The same for a caller that looks through the value itself, and calls `checkOrigin` if it may hold a promise. */
export function readUnchecked(object: object, key: string | number): unknown {
  try {
    // Any object can be asked for a property.
    return (object as Loose)[key];
  } catch (thrown) {
    return unreadable(thrown);
  }
}

/** `Object.entries`, with each value read by `readOrMark`. */
export function entriesOf(object: object): [key: string, value: unknown][] {
  return Object.keys(object).map((key) => [key, readOrMark(object, key)]);
}

/**
 * Calls `ignoreRejections` if the value came from a getter or a proxy. A promise that the app has stored is left alone:
 * to handle it would hide a rejection that the app has missed.
 */
export function checkOrigin(source: unknown, key: PropertyKey, value: unknown): void {
  if (!isObject(value)) return;
  if (types.isProxy(source) || Object.getOwnPropertyDescriptor(source, key)?.value !== value) ignoreRejections(value);
}

/**
 * For what a getter, a proxy or a method of the app's has returned to us. Nobody else waits for a promise in it, and a
 * rejection that nobody waits for ends the worker. Runs no further getter, and never throws.
 */
export function ignoreRejections<Value>(result: Value): Value {
  const found: unknown[] = [result];
  const add = (value: unknown): boolean => found.push(value) < MAX_SEARCHED;
  try {
    for (const value of found) {
      if (types.isPromise(value)) Promise.prototype.then.call(value, undefined, () => {});
      else if (!isObject(value) || found.length >= MAX_SEARCHED || types.isProxy(value)) continue;
      else if (Array.isArray(value) || types.isMap(value) || types.isSet(value)) {
        for (const item of value.values()) if (!add(item)) break;
      } else if (!ArrayBuffer.isView(value) && !('emit' in value)) {
        // Not a client or a socket, whose promises are its own.
        Object.keys(value).every((key) => add(Object.getOwnPropertyDescriptor(value, key)?.value));
      }
    }
  } catch {
    // Only a subclass of Promise, Array, Map or Set can get here.
  }
  return result;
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
