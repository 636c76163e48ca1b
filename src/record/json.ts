// Valid in JSON as they are, but some readers take them for the end of a line and terminals for a command. The
// bidirectional controls would reorder the text around them on a screen.
const RISKY = /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/;
const EVERY_RISKY = new RegExp(RISKY, 'g');

/** The characters that cannot simply be put between quotes. */
export const NEEDS_ESCAPE = String.raw`\0-\x1f"\\\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff`;

/** A character as `\uXXXX`. */
export function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** `JSON.stringify` for values that are known to be JSON, on one line for every reader. */
export function stringify(value: unknown): string {
  const json = JSON.stringify(value);
  return RISKY.test(json) ? json.replace(EVERY_RISKY, unicodeEscape) : json;
}

/**
 * Joins pieces that will be written many times. `+` would build a tree that V8 walks again for every line that
 * includes it; `join` builds a flat string.
 */
export function flat(...pieces: string[]): string {
  return pieces.join('');
}

/** Whether a parsed value has no more than `room` levels of objects and arrays. */
export function fitsDepth(value: unknown, room: number): boolean {
  if (typeof value !== 'object' || value === null) return true;
  return room > 0 && Object.values(value).every((child) => fitsDepth(child, room - 1));
}

/** The value that the text holds, or `undefined` if it is not JSON. */
export function fromJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

// A string's closing quote is optional, so that one which never closes is read once and the search stays linear.
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?(?:\d[\d.eE+-]*|NaN|Infinity)/g;
const INEXACT_NUMBER = /^-?(?:\d{16,}|NaN|Infinity)$/;

/** The JSON, with quotes around each number that parsing would round or refuse. */
export function quoteInexactNumbers(text: string): string {
  return text.replace(STRING_OR_NUMBER, (token) =>
    INEXACT_NUMBER.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token,
  );
}
