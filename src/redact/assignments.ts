import { type KeyInText, keyBefore } from './key-in-text.ts';
import { isCertain, type Verdict } from './keys.ts';
import { lazy } from './lazy.ts';
import { isNoCredential, looksGenerated } from './opaque.ts';
import { isPlaceholder, isProse } from './prose.ts';
import type { Scan } from './rule.ts';
import { matchAt, type Span } from './span.ts';
import { urlCredentialSpan } from './url.ts';
import { type Separator, valueSpan } from './value-in-text.ts';

/** Follows a colon that may join a key to a value: not one in a time of day, a stack frame's position, `node:` or `file:///`. */
export const JOINING_COLON = String.raw`(?<![\s:]\d{1,6}:|\dT\d\d:)(?!///|\d+:\d(?<=[/.:]\w{1,40}:\d+:\d)|[a-z](?<=[( ]node:.))`;
const SEPARATOR = lazy(() => String.raw`=|:${JOINING_COLON}|%(?:25)?3[ADad]|\\u003[Dd]`, 'g');
const GAP = /[=>]?[ \t]{0,32}/y;
const GAP_IN_JSON = />?\s{0,64}/y;

// With the escapes that some JSON writers use for `/` and `+`.
const CANDIDATE = /(\[?\\{0,63}["']|&quot;)?([\w+/~.%-]+(?:(?:\\\/|\\u002B)[\w+/~.%-]*){0,32}(?:={1,2}(?![\w=]))?)/y;
const ESCAPE_IN_KEY = /\\\/|\\u002B/g;
// Not a URL, a host with its port, or the start of a list of pairs.
const USER_AND_PASSWORD =
  /(?:\\{0,63}["'`]|&quot;)?(?!(?:localhost|[\w-]{1,64}\.[\w.-]{1,128}):\d{1,5}\b)[\w.@+$\\-]{0,128}:(?!\\?\/|[\w.-]{1,128}[,:;]\d{0,5};?[\w ]{1,32}=)[^\s"']/y;
const NEXT_PARAMETER = /&\w{1,32}=/y;
const NAME_BESIDE_VALUE = /\b(?:name|key|keyName)\\*["']? ?[:=] ?\\*["']?([\w.:-]{1,64})/i;
const EDGE_OF_OBJECT = /[{}<>]|\n *- /;
const NAME_DISTANCE = 160;
const SPEAKS_OF_SECRET = /\b(?:password|secret|token|api[ _-]?key|connection)\b[^:=\n]{1,32}$/i;
export const LONG_WORD = / [\w+/~.-]{12}/y;
const WORDS_BEFORE = /(?:[\w.-]{1,24} ){1,3}$/;
const WORDS_LOOKBACK = 64;

/** The scan of one text. */
interface Pass {
  readonly text: string;
  readonly scan: Scan;
  /** Whether the text came from Key Vault. It is worked out once, when first asked. */
  fromVault?: boolean;
}

/** Finds the values of secret keys (`key=value`, `key: value`, JSON however often escaped) and passwords in URLs. */
export function findAssignments(text: string, spans: Span[], scan: Scan): void {
  const pass = { text, scan };
  const separator = SEPARATOR();
  separator.lastIndex = 0;
  while (separator.test(text)) {
    const after = separator.lastIndex;
    const span = (scan.rules.credentials ? urlCredentialSpan(text, after) : undefined) ?? assignedSpan(pass, after);
    if (span) spans.push(span);
    // Never reading a masked value again is what keeps the scan linear.
    separator.lastIndex = Math.max(after, span?.end ?? 0);
  }
}

function assignedSpan(pass: Pass, after: number): Span | undefined {
  const { text } = pass;
  const last = text[after - 1];
  if (last === ':' && text.endsWith('https:', after)) return undefined;
  const written = last === '=' || last === ':';
  const separator: Separator = written ? last : text.startsWith('\\u003', after - 6) ? '=' : 'encoded';
  const key = keyBefore(text, written ? after - 1 : text.lastIndexOf(separator === '=' ? '\\' : '%', after - 1));
  if (!key) return undefined;
  const kind = judgeInContext(pass, key, after);
  if (kind === 'plain' || kind === 'pairs' || kind === 'version') return undefined;

  const start = after + (matchAt(key.quote ? GAP_IN_JSON : GAP, text, after)?.length ?? 0);
  if (kind === 'connection') return connectionSpan(text, start, key, separator);
  if (!isCertain(kind)) return doubtfulSpan(text, start, key, kind);
  if (separator === '=' && isPlaceholder(text, start, key)) return undefined;
  if (kind === 'named') return valueSpan(text, start, key, separator, kind);
  if (isProse(text, start, key, kind, separator !== ':' && text[after] !== '>')) return undefined;
  const span = valueSpan(text, start, key, separator, kind);
  return isNoCredential(text.slice(span.start, span.end), kind) ? undefined : span;
}

function judgeInContext(pass: Pass, key: KeyInText, after: number): Verdict {
  const { text, scan } = pass;
  const kind = scan.judge(key.name);
  if (kind === 'named') return kind;
  // A name of several words: `API key: …`, or one that the user listed.
  if (!key.quote && text[key.start - 1] === ' ' && (kind === 'vague' || scan.hasNames)) {
    const phrase = (WORDS_BEFORE.exec(textBefore(text, key))?.[0] ?? '') + key.name;
    if (scan.endsWithName(phrase)) return 'named';
    const verdict = kind === 'vague' ? scan.judge(phrase) : kind;
    if (kind === 'vague' && verdict !== 'named' && isCertain(verdict)) return verdict;
  }
  if (isCertain(kind) && isLabel(text, key, after)) return 'suspect';
  if (kind !== 'plain') return kind;
  if (key.name === 'value' || key.name === 'Value') return judgeValue(pass, key, after);
  // `Incorrect API key provided: …`, but not `Secret version: …`.
  if (text[after - 1] !== ':' || !scan.rules.credentials || !matchAt(LONG_WORD, text, after)) return kind;
  if (!SPEAKS_OF_SECRET.test(textBefore(text, key))) return kind;
  const spoken = scan.judge(`secret ${key.name}`);
  return spoken === 'plain' || spoken === 'version' ? kind : 'suspect';
}

function textBefore(text: string, key: KeyInText): string {
  return text.slice(Math.max(0, key.start - WORDS_LOOKBACK), key.start);
}

/**
 * Whether the word before a separator is no key: a class that names itself in its error, as in `ClientSecretCredential: …`,
 * or a part of a resource's name, as in `arn:aws:secretsmanager:…:secret:orders`.
 */
function isLabel(text: string, key: KeyInText, after: number): boolean {
  if (key.quote) return false;
  if (/^[A-Z][A-Za-z]+Credential$/.test(key.name)) return matchAt(/(?:(?<=:)|>) [\w(]/y, text, after) !== undefined;
  const isPart = key.lead === ':' && text[after - 1] === ':';
  return isPart && matchAt(/(?<=\b[au]rn:[\w:./-]{0,128})/y, text, key.start) !== undefined;
}

/** The verdict on a key that is just `value`, which takes its meaning from the text around it. */
function judgeValue(pass: Pass, key: KeyInText, after: number): Verdict {
  const { text, scan } = pass;
  pass.fromVault ??= /vaultUrl|\/(?:deleted)?secrets\\{0,63}\//.test(text);
  // A list of secrets has their names under `value`, in an array.
  if (pass.fromVault && matchAt(/\s{0,8}(?:\\{0,63}["'`]|&quot;)/y, text, after)) return scan.judge('secret');
  return scan.judge(nameBeside(text, key.start));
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
  return match?.[1] ?? '';
}

/** Under a key such as `auth`, `user:password` is a credential. Pairs and URLs have theirs found one by one. */
function connectionSpan(text: string, start: number, key: KeyInText, separator: Separator): Span | undefined {
  if (!matchAt(USER_AND_PASSWORD, text, start)) return doubtfulSpan(text, start, key, 'suspect');
  return valueSpan(text, start, key, separator, 'password');
}

function doubtfulSpan(text: string, from: number, key: KeyInText, kind: Verdict): Span | undefined {
  CANDIDATE.lastIndex = from;
  const [, quote = '', candidate] = CANDIDATE.exec(text) ?? [];
  if (!candidate) return undefined;
  const value = candidate.endsWith('.') ? candidate.slice(0, -1) : candidate;
  const start = from + quote.length;
  const end = start + value.length;
  const inQuery = (key.lead !== '' && '?&#'.includes(key.lead)) || matchAt(NEXT_PARAMETER, text, end) !== undefined;
  let verdict: Verdict = kind === 'vague' && inQuery ? 'suspect' : kind;
  if (inQuery && /^(?:code|signature)$/i.test(key.name)) verdict = 'code';
  return looksGenerated(value.replace(ESCAPE_IN_KEY, '/'), verdict) ? { start, end } : undefined;
}
