import { fitsDepth, quoteInexactNumbers } from '../../record/json.ts';
import type { JsonValue } from '../../record/record.ts';

/** A parsed JSON object. */
export type JsonObject = { readonly [key: string]: JsonValue };

const MAX_DEPTH = 500;
// Python writes integers that a double would round, and bare NaN and Infinity.
const HAS_INEXACT_NUMBER = /[:,[] ?-?(?:\d{16,}|NaN|Infinity)[,\]}]/;

/** The value that `text` holds, or `undefined`. Numbers that JavaScript cannot hold exactly become strings. */
export function parseJson(text: string): JsonValue | undefined {
  try {
    // Our own records never have such numbers, and the search costs a fifth of the parsing.
    const isInexact = !text.startsWith('{"timestamp":"') && HAS_INEXACT_NUMBER.test(text);
    const value: JsonValue = JSON.parse(isInexact ? quoteInexactNumbers(text) : text);
    return text.length < 2 * MAX_DEPTH || isShallow(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Whether `value` can be printed without overflowing the stack. */
export function isShallow(value: unknown): boolean {
  return fitsDepth(value, MAX_DEPTH);
}

/** Whether `value` is an object and not an array. */
export function isObject(value: JsonValue | undefined): value is { [key: string]: JsonValue } {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The object that `value` is, or holds as JSON text, as a dynamic column does in an export. */
export function asObject(value: JsonValue | undefined): JsonObject | undefined {
  const parsed = typeof value === 'string' && value.trimStart().startsWith('{') ? parseJson(value) : value;
  return isObject(parsed) ? parsed : undefined;
}

/** A string as it is, nothing as the empty string, and anything else as JSON. */
export function toText(value: JsonValue | undefined): string {
  if (typeof value === 'string') return value;
  return value == null ? '' : JSON.stringify(value);
}

/** The number that `value` is or spells, or `undefined`. */
export function toNumber(value: JsonValue | undefined): number | undefined {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}
