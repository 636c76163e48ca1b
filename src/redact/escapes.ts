import type { Span } from './span.ts';

/** Enough for a URL inside JSON inside JSON, and one more. */
const MAX_ROUNDS = 4;
/** The base64 of a shorter value could stand in other base64 by chance. */
const SHORTEST_IN_BASE64 = 8;

/** The escapes of URLs, JSON and HTML. Case matters after a backslash: the `\T` in `C:\Temp` is no tab. */
export const ANY_ESCAPE =
  /%[0-7][\da-fA-F]|%[c-fC-F][\da-fA-F](?:%[89abAB][\da-fA-F]){1,3}|\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|[nrtbf"'\\/$])|&(?:#\d{1,6}|#[xX][\da-fA-F]{1,5}|amp|lt|gt|quot|apos);/g;
/** Those inside quotes. `util.inspect` also prints a long string as several, one for each line, joined by `+`. */
export const STRING_ESCAPE = /\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|.)|["'`] \+\r?\n +["'`]/g;
/** The codes that colour text in a terminal. */
export const COLOUR = /\x1b\[[\d;]{0,32}m/g;

const NAMED: Readonly<Record<string, string>> = {
  '\\n': '\n',
  '\\r': '\r',
  '\\t': '\t',
  '\\b': '\b',
  '\\f': '\f',
  '&amp;': '&',
  '&lt;': '<',
  '&gt;': '>',
  '&quot;': '"',
  '&apos;': "'",
};

function decodeOne(written: string): string {
  if (written[0] === '%') return Buffer.from(written.replaceAll('%', ''), 'hex').toString();
  if (written[0] !== '\\' && written[0] !== '&') return '';
  const named = NAMED[written];
  if (named || written.length === 2) return named ?? written.charAt(1);
  const isDecimal = /^&#\d/.test(written);
  return String.fromCodePoint(Number.parseInt(written.replace(/^\W+[ux]?/i, ''), isDecimal ? 10 : 16));
}

/** The text, then what it becomes each time that the escapes of URLs, JSON and HTML are undone, while any are left. */
export function decodings(text: string): string[] {
  const rounds = [text];
  for (let last = text; rounds.length <= MAX_ROUNDS; ) {
    if (!last.includes('%') && !last.includes('\\') && !last.includes('&')) break;
    const next = last.replace(ANY_ESCAPE, decodeOne);
    if (next === last) break;
    rounds.push(next);
    last = next;
  }
  return rounds;
}

/** The ways in which a value may be written, before any escaping. The forms of a text hold those of its pieces. */
export function formsOf(value: string): string[] {
  // The value may itself be encoded, as in a URL. A connection string doubles its closing marks, and SQL an apostrophe.
  const plain = new Set(decodings(value).flatMap((form) => [form, unquoted(form)]));
  const written = [...plain].flatMap((form) => [form, form.replaceAll("'", "''"), form.replaceAll(' ', '+')]);
  return [...new Set([...written.flatMap(decodings), ...[...plain].flatMap(base64FormsOf)])];
}

/** What a driver makes of a value in a connection string, where a closing mark is written twice. */
function unquoted(value: string): string {
  return value.replaceAll('}}', '}').replaceAll('""', '"').replaceAll("''", "'");
}

/** The value's own base64, and the characters that it alone decides at each of the three places in longer base64. */
function base64FormsOf(value: string): string[] {
  if (value.length < SHORTEST_IN_BASE64) return [];
  const forms = [0, 1, 2].map((lead) => {
    const bytes = Buffer.from(' '.repeat(lead) + value);
    return bytes.toString('base64').slice(Math.ceil((lead * 4) / 3), Math.floor((bytes.length * 4) / 3));
  });
  forms.push(Buffer.from(value).toString('base64'));
  return forms.flatMap((form) => [form, form.replaceAll('+', '-').replaceAll('/', '_')]);
}

/** A text with one kind of escapes undone, and the way back to what was written. */
export class Decoded {
  readonly text: string;
  /** The start and the end of each escape, as written and once decoded. */
  readonly #written: number[] = [];
  readonly #plain: number[] = [];

  constructor(written: string, escapes: RegExp) {
    let saved = 0;
    this.text = written.replace(escapes, (found, index: number) => {
      const plain = decodeOne(found);
      this.#written.push(index, index + found.length);
      this.#plain.push(index - saved, index - saved + plain.length);
      saved += found.length - plain.length;
      return plain;
    });
  }

  /** Where a span of the decoded text was written. It never starts or ends inside an escape. */
  toWritten(span: Span): Span {
    return translate(span, this.#plain, this.#written);
  }

  toPlain(span: Span): Span {
    return translate(span, this.#written, this.#plain);
  }
}

function translate(span: Span, from: readonly number[], to: readonly number[]): Span {
  const move = (index: number, side: 0 | 1): number => {
    // How many starts and ends of escapes lie at or before the character. An odd number puts it inside one.
    let low = 0;
    for (let high = from.length; low < high; ) {
      const middle = (low + high) >> 1;
      if ((from[middle] ?? 0) <= index) low = middle + 1;
      else high = middle;
    }
    return low % 2 === 1 ? (to[low - 1 + side] ?? 0) : index + side + (to[low - 1] ?? 0) - (from[low - 1] ?? 0);
  };
  return { ...span, start: move(span.start, 0), end: move(span.end - 1, 1) };
}
