import { JOINING_COLON } from './hint.ts';
import { type KeyInText, keyBefore } from './key-in-text.ts';
import { isCertain, type Verdict } from './keys.ts';
import { looksGenerated } from './opaque.ts';
import { matchAt, type Span } from './span.ts';
import { urlCredentialSpan } from './url.ts';
import { type Separator, valueSpan } from './value-in-text.ts';

/** What a key says about its value. */
export type Judge = (key: string) => Verdict;

interface Scan {
  readonly judge: Judge;
  readonly rules: { readonly credentials: boolean; readonly names: readonly string[] };
}

const SEPARATOR = new RegExp(String.raw`=|:${JOINING_COLON}|%(?:25)?3[ADad]|\\u003[Dd]`, 'g');
const GAP = /[=>]?[ \t]{0,32}/y;
const GAP_IN_JSON = />?\s{0,64}/y;

// Words that report on a credential, as in `password: required`.
const REPORT =
  /(?:true|false|null|undefined|none|required|missing|invalid|expired|failed|denied|present|not|must|is|\*+)(?=$|[\s,;)}\]]|\.(?:\s|$))/iy;
// `Could not get token: connect ECONNREFUSED`, `Unexpected token: }`.
const PROSE = /(?:[A-Z]?[a-z]{1,15}|[A-Za-z]{0,24}Error|\d{3}|[^\w\s"'`\\&%[{])(?=$|[\s,;:)]|\.(?:\s|$))/y;
const SCHEME = /(?:Bearer|Basic) /iy;
const CANDIDATE = /(\\{0,63}["']|&quot;)?([\w+/~.%-]+(?:={1,2}(?![\w=]))?)/y;
const ORDINARY_CODE = /^(?:.{0,7}|[A-Z\d_-]{1,12}|[a-z_-]{1,24})$/;
const NAME_BEFORE_VALUE = /\b(?:name|key)\\*["']? ?[:=] ?\\*["']([^"'\\]{1,64})\\*["'],?\s*\\*["']?$/i;
const NAME_LOOKBACK = 128;
const WORDS_BEFORE = /(?:[\w.-]{1,24} ){1,3}$/;
const WORDS_LOOKBACK = 64;

/** Finds the values of secret keys (`key=value`, `key: value`, JSON however often escaped) and passwords in URLs. */
export function findAssignments(text: string, scan: Scan, spans: Span[]): void {
  SEPARATOR.lastIndex = 0;
  while (SEPARATOR.test(text)) {
    const after = SEPARATOR.lastIndex;
    const span =
      (scan.rules.credentials ? urlCredentialSpan(text, after) : undefined) ?? assignedSpan(text, after, scan);
    if (span) spans.push(span);
    // Never reading a masked value again is what keeps the scan linear.
    SEPARATOR.lastIndex = Math.max(after, span?.end ?? 0);
  }
}

function assignedSpan(text: string, after: number, scan: Scan): Span | undefined {
  const last = text[after - 1];
  const written = last === '=' || last === ':';
  const separator: Separator = written ? last : text[after - 6] === '\\' ? '=' : 'encoded';
  const key = keyBefore(text, written ? after - 1 : text.lastIndexOf(separator === '=' ? '\\' : '%', after - 1));
  if (!key) return undefined;
  const kind = judgeInContext(text, key, scan);
  if (kind === 'plain') return undefined;

  const start = after + (matchAt(key.quote ? GAP_IN_JSON : GAP, text, after)?.length ?? 0);
  if (!isCertain(kind)) return doubtfulSpan(text, start, key, kind);
  if (kind !== 'named' && isReport(text, start, key, separator, kind)) return undefined;
  return valueSpan(text, start, key, separator, kind);
}

function judgeInContext(text: string, key: KeyInText, { judge, rules }: Scan): Verdict {
  const kind = judge(key.name);
  // A name of several words: `API key: …`, or one that the user listed.
  if (!key.quote && text[key.start - 1] === ' ' && (kind === 'vague' || (rules.names.length > 0 && kind !== 'named'))) {
    const words = WORDS_BEFORE.exec(text.slice(Math.max(0, key.start - WORDS_LOOKBACK), key.start))?.[0] ?? '';
    const phrase = judge(words + key.name);
    if (phrase === 'named' || (kind === 'vague' && isCertain(phrase))) return phrase;
  }
  // `{"name":"DB_PASSWORD","value":"…"}`, `<add key="ApiKey" value="…"/>`
  if (kind === 'plain' && (key.name === 'value' || key.name === 'Value')) {
    const name = NAME_BEFORE_VALUE.exec(text.slice(Math.max(0, key.start - NAME_LOOKBACK), key.start))?.[1];
    return name ? judge(name) : kind;
  }
  return kind;
}

function isReport(text: string, start: number, key: KeyInText, separator: Separator, kind: Verdict): boolean {
  if (matchAt(REPORT, text, start)) return true;
  if (separator !== ':' || key.quote) return false;
  // `POST https://login.example.com/token: 401`
  if (text[key.start - 1] === '/' && text[start - 1] === ' ') return true;
  const inSentence = /^\w$/.test(key.lead) && /^[a-z]+$/i.test(key.name);
  return kind === 'token' && inSentence && !matchAt(SCHEME, text, start) && matchAt(PROSE, text, start) !== undefined;
}

function doubtfulSpan(text: string, from: number, key: KeyInText, kind: Verdict): Span | undefined {
  CANDIDATE.lastIndex = from;
  const [, quote = '', value] = CANDIDATE.exec(text) ?? [];
  if (!value) return undefined;
  const inQuery = key.lead === '?' || key.lead === '&';
  // A function key may be any text its owner chose, and this is where it goes.
  const secret =
    inQuery && /^(?:code|signature)$/i.test(key.name)
      ? !ORDINARY_CODE.test(value)
      : looksGenerated(value, kind === 'vague' && !inQuery ? 'vague' : 'suspect');
  const start = from + quote.length;
  return secret ? { start, end: start + value.length } : undefined;
}
