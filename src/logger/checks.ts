import { peek, tagOf } from '../peek.ts';
import { type Level, parseLevel, VALID_LEVELS } from '../record/level.ts';
import { ROOT } from './environment.ts';
import { settingsFor } from './settings.ts';

/** Throws for bad configuration. `what` names the option, and `expected` says what would do. */
export function reject(what: string, value: unknown, expected: string): never {
  throw new TypeError(`${what} must be ${expected}, not ${describe(value)}.`);
}

function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(settingsFor(ROOT).encoder.redactor.text(value, 60));
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** The value as an object that has none but these keys, or any keys if none are listed. */
export function checkObject(value: unknown, what: string, keys?: readonly string[]): Record<string, unknown> {
  if (tagOf(value) !== 'Object') reject(what, value, keys ? `an object with any of ${keys.join(', ')}` : 'an object');
  // The check above has shown that it is an object.
  const object = value as Record<string, unknown>;
  const unknown = keys && Object.keys(object).find((key) => !keys.includes(key));
  if (unknown !== undefined)
    throw new TypeError(`${what} has an unknown key "${unknown}". Valid keys: ${keys?.join(', ')}.`);
  return object;
}

export function checkLevel(value: unknown, what: string): Level {
  return parseLevel(value) ?? reject(what, value, `one of ${VALID_LEVELS}`);
}

export function checkBoolean(value: unknown, what: string, fallback: boolean): boolean {
  if (value === undefined) return fallback;
  return typeof value === 'boolean' ? value : reject(what, value, 'true or false');
}

/** The value as an array of items that `accepts` takes. */
export function checkList<T>(value: unknown, what: string, item: string, accepts: (item: unknown) => item is T): T[] {
  if (!Array.isArray(value)) reject(what, value, `an array, each item ${item}`);
  return Array.from(value, (each: unknown, index) => (accepts(each) ? each : reject(`${what}[${index}]`, each, item)));
}

export function isName(value: unknown): value is string {
  return typeof value === 'string' && value.trim() !== '';
}

export function checkPatterns(value: unknown, what: string): (string | RegExp)[] {
  return checkList(
    value,
    what,
    'a key name or a RegExp',
    (item): item is string | RegExp => isName(item) || tagOf(item) === 'RegExp',
  );
}

export function checkFilter(value: unknown): void {
  if (typeof value !== 'function' && typeof peek(value, 'filter') !== 'function') {
    reject('addFilter: the filter', value, 'a function, or an object with a filter method');
  }
  if (Array.isArray(value)) reject('addFilter: the filter', value, 'one filter');
}
