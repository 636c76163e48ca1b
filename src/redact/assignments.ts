import { JOINING_COLON } from './hint.ts';
import { type KeyInText, keyBefore } from './key-in-text.ts';
import { isCertain, type Verdict } from './keys.ts';
import { isNoCredential, looksGenerated } from './opaque.ts';
import { isProse } from './prose.ts';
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

// With the escapes that some JSON writers use for `/` and `+`.
const CANDIDATE = /(\[?\\{0,63}["']|&quot;)?([\w+/~.%-]+(?:(?:\\\/|\\u002B)[\w+/~.%-]*){0,32}(?:={1,2}(?![\w=]))?)/y;
const ESCAPE_IN_KEY = /\\\/|\\u002B/g;
const NEXT_PARAMETER = /&\w{1,32}=/y;
const NAME_BESIDE_VALUE = /\b(?:name|key|keyName)\\*["']? ?[:=] ?\\*["']?([\w.:-]{1,64})|\/(secret)s\//i;
const EDGE_OF_OBJECT = /[{}<>]|\n *- /;
const NAME_DISTANCE = 160;
const SPEAKS_OF_SECRET = /\b(?:password|secret|token|api[ _-]?key|connection)\b[^:=\n]{1,32}$/i;
const LONG_WORD = / [\w+/~.-]{12}/y;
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
  const kind = judgeInContext(text, key, after, scan);
  if (kind === 'plain' || kind === 'pairs' || kind === 'version') return undefined;

  const start = after + (matchAt(key.quote ? GAP_IN_JSON : GAP, text, after)?.length ?? 0);
  if (!isCertain(kind)) return doubtfulSpan(text, start, key, kind);
  if (kind !== 'named' && isProse(text, start, key, kind, separator !== ':' && text[after] !== '>')) return undefined;
  const span = valueSpan(text, start, key, separator, kind);
  return kind !== 'named' && isNoCredential(text.slice(span.start, span.end)) ? undefined : span;
}

function judgeInContext(text: string, key: KeyInText, after: number, { judge, rules }: Scan): Verdict {
  const kind = judge(key.name);
  // A name of several words: `API key: …`, or one that the user listed.
  if (!key.quote && text[key.start - 1] === ' ' && (kind === 'vague' || (rules.names.length > 0 && kind !== 'named'))) {
    const words = WORDS_BEFORE.exec(text.slice(Math.max(0, key.start - WORDS_LOOKBACK), key.start))?.[0] ?? '';
    const phrase = judge(words + key.name);
    if (phrase === 'named' || (kind === 'vague' && isCertain(phrase))) return phrase;
  }
  if (kind !== 'plain') return kind;
  if (key.name === 'value' || key.name === 'Value') return judge(nameBeside(text, key.start));
  // `Incorrect API key provided: …`, but not `Secret version: …`.
  if (text[after - 1] !== ':' || !rules.credentials || !matchAt(LONG_WORD, text, after)) return kind;
  const speaksOfSecret = SPEAKS_OF_SECRET.test(text.slice(Math.max(0, key.start - WORDS_LOOKBACK), key.start));
  return speaksOfSecret && judge(`secret ${key.name}`) !== 'plain' ? 'suspect' : kind;
}

/** The name in the same object, tag or YAML item: `{"name":"DB_PASSWORD","value":"…"}`, `<add key="ApiKey" value="…"/>`. */
function nameBeside(text: string, index: number): string {
  const before =
    text
      .slice(Math.max(0, index - NAME_DISTANCE), index)
      .split(EDGE_OF_OBJECT)
      .at(-1) ?? '';
  const after = text.slice(index, index + NAME_DISTANCE).split(EDGE_OF_OBJECT, 1)[0] ?? '';
  const match = NAME_BESIDE_VALUE.exec(before) ?? NAME_BESIDE_VALUE.exec(after);
  return match?.[1] ?? match?.[2] ?? '';
}

function doubtfulSpan(text: string, from: number, key: KeyInText, kind: Verdict): Span | undefined {
  CANDIDATE.lastIndex = from;
  const [, quote = '', candidate] = CANDIDATE.exec(text) ?? [];
  if (!candidate) return undefined;
  const value = candidate.endsWith('.') ? candidate.slice(0, -1) : candidate;
  const start = from + quote.length;
  const end = start + value.length;
  const inQuery = (key.lead !== '' && '?&#'.includes(key.lead)) || matchAt(NEXT_PARAMETER, text, end) !== undefined;
  let verdict: Verdict = kind === 'vague' && !inQuery ? kind : 'suspect';
  if (inQuery && /^(?:code|signature)$/i.test(key.name)) verdict = 'code';
  return looksGenerated(value.replace(ESCAPE_IN_KEY, '/'), verdict) ? { start, end } : undefined;
}
