import { lazy } from './lazy.ts';
import { eachMatch, type Span } from './span.ts';
import { anyCase } from './trigger.ts';

/** Enough for a URL inside JSON inside JSON, and one more. */
const MAX_ROUNDS = 4;

const HEX = '[0-9a-fA-F]';
// Case matters after a backslash: the `\T` in `C:\Temp` is no tab.
const ESCAPE = lazy(
  () =>
    String.raw`%[0-7]${HEX}|%[c-fC-F]${HEX}(?:%[89abAB]${HEX}){1,3}|\\(?:u${HEX}{4}|x${HEX}{2}|[nrtbf"'\\/$])|&(?:#\d{1,6}|#[xX]${HEX}{1,5}|${anyCase('amp|lt|gt|quot|apos')});`,
  'g',
);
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
  const named = NAMED[written.toLowerCase()];
  if (named) return named;
  if (written[0] === '%') return Buffer.from(written.replaceAll('%', ''), 'hex').toString();
  if (written.length === 2) return written.charAt(1);
  const isDecimal = /^&#\d/.test(written);
  return String.fromCodePoint(Number.parseInt(written.replace(/^\W+[ux]?/i, ''), isDecimal ? 10 : 16));
}

/** The text, then what it becomes each time that the escapes of URLs, JSON and HTML are undone, while any are left. */
export function decodings(text: string): string[] {
  const rounds = [text];
  if (!text.includes('%') && !text.includes('\\') && !text.includes('&')) return rounds;
  for (let last = text; rounds.length <= MAX_ROUNDS; ) {
    const next = last.replace(ESCAPE(), decodeOne);
    if (next === last) break;
    rounds.push(next);
    last = next;
  }
  return rounds;
}

/** Where spans of the next of the `decodings` of this text lie in the text itself. */
export function spansBeforeDecoding(text: string, spans: readonly Span[]): Span[] {
  const origins: number[] = [];
  let done = 0;
  eachMatch(ESCAPE(), text, ({ 0: written, index }) => {
    while (done < index) origins.push(done++);
    for (let left = decodeOne(written).length; left > 0; left--) origins.push(index);
    done += written.length;
  });
  while (done < text.length) origins.push(done++);
  return spans.map(({ start, end }) => ({ start: origins[start] ?? 0, end: origins[end] ?? text.length }));
}
