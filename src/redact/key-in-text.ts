/** The key that stands before a separator in text. */
export interface KeyInText {
  readonly name: string;
  readonly start: number;
  /** The quote that closes the key, as written (`"`, `\"`, `&quot;`…), or `''`. */
  readonly quote: string;
  /** The punctuation before the key, decoded: `?`, `&`, `;`, `,`, a newline… */
  readonly lead: string;
}

/** The verdict rests on a key's last words, so a longer one is read no further back. */
const MAX_KEY_LENGTH = 64;
/** How far back spaces and backslashes are followed. */
const MAX_PADDING = 32;

/** Quotes as HTML, .NET's JSON and URLs write them. */
export const ENCODED_QUOTES = ['&quot;', '\\u0022', '%22'];

const PERCENT_RESIDUE = /^(?:25)?([\da-f]{2})/i;
const BACKSLASH_RESIDUE = /^(?:u00([\da-f]{2})|[nrt])/;
const SPACE = 32;
const BACKSLASH = 92;

const NOT_LOWER_CASE = String.raw`A-Z\d_.\xa1-\uffff\-`;
const BARE_REST = `[${NOT_LOWER_CASE}][a-z${NOT_LOWER_CASE}]*`;
const QUOTED_REST = String.raw`(?:[ ${NOT_LOWER_CASE}][ a-z${NOT_LOWER_CASE}]*)?(?:\\*["'\x60]|&quot;|\\u0022|%22)`;

/** A pattern source for all that `keyBefore` may pass over between the end of one of the key's words and the separator. */
export const REST_OF_KEY = String.raw`(?:|${BARE_REST}|${QUOTED_REST})(?:\]|%5D)? *`;

function isKeyChar(code: number): boolean {
  const letter = code | 32;
  return (
    (letter >= 97 && letter <= 122) ||
    (code >= 48 && code <= 57) ||
    code === 95 ||
    code === 45 ||
    code === 46 ||
    code > 160
  );
}

function skipBack(text: string, from: number, code: number): number {
  let index = from;
  while (index > from - MAX_PADDING && text.charCodeAt(index - 1) === code) index--;
  return index;
}

function quoteBefore(text: string, end: number): string {
  const last = text[end - 1];
  if (last === '"' || last === "'" || last === '`') return text.slice(skipBack(text, end - 1, BACKSLASH), end);
  return (last === ';' || last === '2' ? ENCODED_QUOTES.find((quote) => text.endsWith(quote, end)) : '') ?? '';
}

/** Reads back from a separator to its key: `password=`, `"password" :`, `\"password\":`, `user[password]=`. */
export function keyBefore(text: string, separator: number): KeyInText | undefined {
  let end = skipBack(text, separator, SPACE);
  if (text[end - 1] === ']') end -= 1;
  else if (text[end - 3] === '%' && text.endsWith('5D', end)) end -= 3;
  const quote = quoteBefore(text, end);
  end -= quote.length;

  let start = end;
  for (const floor = Math.max(0, end - MAX_KEY_LENGTH); start > floor; start--) {
    const code = text.charCodeAt(start - 1);
    if (!isKeyChar(code) && !(quote && code === SPACE)) break;
  }
  if (start === end) return undefined;

  const name = text.slice(start, end);
  const before = text[start - 1];
  // The tail of an escape such as `%26` or `\n` is no part of the key.
  const residue = before === '%' ? PERCENT_RESIDUE.exec(name) : before === '\\' && BACKSLASH_RESIDUE.exec(name);
  if (residue) {
    const lead = residue[1] ? String.fromCharCode(Number.parseInt(residue[1], 16)) : ' ';
    return { name: name.slice(residue[0].length), start: start + residue[0].length, quote, lead };
  }
  const lead = before === ';' && text.endsWith('&amp;', start) ? '&' : (text[skipBack(text, start, SPACE) - 1] ?? '');
  return { name, start, quote, lead };
}
