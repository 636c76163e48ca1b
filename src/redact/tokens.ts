import { lazy } from './lazy.ts';
import { looksGenerated } from './opaque.ts';
import { patternRule, type Rule } from './rule.ts';
import { type Span, searchFrom, spanOf, WORD_START } from './span.ts';

// How well-known tokens start, by the character that ends the prefix.
const BEFORE_UNDERSCORE = 'gh[pousr]|github_pat|dckr_pat|[sr]k_(?:live|test)|whsec';
const BEFORE_DASH = 'glpat|xox[abeprs]|xapp|pypi|GOCSPX|sk';
/** These also start ordinary names, so more is asked of what follows their underscore. */
const COMMON_PREFIXES = 'npm|hf|gsk|shp(?:at|ss)|dop_v1';

const PEM_END = /-----END |\n {4}at /g;
const KEY_CHAR = /[\w+/~.=-]/;
const KEY_END = /[^\w+/~.-]/g;
const MIN_KEY_LENGTH = 34;
const MAX_KEY_LENGTH = 100;
/** A JWT whose first part is longer than this is masked even if the text ends before its first dot. */
const MAX_JWT_HEADER = 2048;

const afterPrefix = (match: RegExpExecArray): Span => ({
  ...spanOf(match),
  start: match.index + (match[1]?.length ?? 0),
});
const prefixed = (source: string): (() => RegExp) => lazy(() => `${WORD_START}(?:${source})`, 'g');

/**
 * The credentials that give themselves away, whatever key they stand under. Once a pattern has matched its fixed start,
 * it cannot fail after reading far, so the search is linear.
 */
export const TOKEN_RULES: readonly Rule[] = [
  patternRule([{ before: 'ey', at: 'J' }], prefixed(String.raw`eyJ[\w-]{8,}(?:\.[\w-]+|\.(?=\.)){0,4}`), (match) =>
    match[0].includes('.') || match[0].length > MAX_JWT_HEADER ? spanOf(match) : undefined,
  ),
  patternRule(
    [{ before: '-', at: 'B', after: 'EGIN ' }],
    () => /-----BEGIN [A-Z ]{0,24}PRIVATE KEY(?: BLOCK)?-----/g,
    (match) => ({ start: spanOf(match).end, end: searchFrom(PEM_END, match.input, spanOf(match).end) }),
  ),
  patternRule(
    [
      { at: 'b', after: 'earer' },
      { at: 'B', after: 'earer|EARER' },
    ],
    () => /((?:[Bb]earer|BEARER)(?: token:? | {1,8}|%20))([\w.~+/%|-]{8,}={0,2})/g,
    (match) =>
      /^(?:JWT|[A-Z]?[a-z]{1,15})(?:[_/-][a-z]{1,15}){0,2}[.=]?$/.test(match[2] ?? '') ? undefined : afterPrefix(match),
  ),
  patternRule(
    [{ at: 'B', after: 'asic ' }],
    () => /(Basic )([A-Za-z\d+/]{8,}={0,2})/g,
    (match) => (isUserAndPassword(match[2] ?? '') ? afterPrefix(match) : undefined),
  ),
  patternRule(
    [{ at: 'A', after: 'PI key ' }],
    () => /(API key )([\w+/~-]{12,}={0,2})/g,
    (match) => (looksGenerated(match[2] ?? '', 'suspect') ? afterPrefix(match) : undefined),
  ),
  // SQL's `CREATE USER … PASSWORD '…'` and `IDENTIFIED BY '…'`.
  patternRule(
    [{ before: '(?:[Rr][Dd]|[Bb][Yy]) [Nn]?', at: "'" }],
    () => /((?<!['"`])(?:password|identified(?: with \w{1,64})? by) N?')(?:[^']|''){1,256}/gi,
    afterPrefix,
  ),
  // curl's `-u user:password`.
  patternRule(
    [{ at: '-', after: 'u |-user[ =]' }],
    () => /\s(?:-u |--user[ =]) {0,8}(["']?)([\w.@$+\\-]{0,128}):(?!\/\/)/g,
    curlCredential,
  ),
  // A URL with a password, inside another URL.
  patternRule(
    [{ at: '%', after: '40' }],
    () => /(%3A%2F%2F[\w.-]{0,64}%3A)(?:(?!%2F|%3A)[^\s&"]){1,256}(?=%40)/gi,
    afterPrefix,
  ),
  // A Telegram bot's URL.
  patternRule([{ at: 'b', after: 'ot\\d' }], () => /(\/bot\d{6,12}:)[\w-]{30,}/g, afterPrefix),
  patternRule(
    [{ before: 'Shared', at: 'K', after: 'ey(?:Lite)? ' }],
    () => /(SharedKey(?:Lite)? [a-z\d]{1,64}:)[\w+/=]{8,}/g,
    afterPrefix,
  ),
  patternRule(
    [{ before: `${BEFORE_UNDERSCORE}|${COMMON_PREFIXES}`, at: '_' }],
    prefixed(String.raw`(?:${BEFORE_UNDERSCORE})_[\w-]{16,}|(?:${COMMON_PREFIXES})_[A-Za-z\d]{30,}`),
  ),
  patternRule([{ before: BEFORE_DASH, at: '-' }], prefixed(String.raw`(?:${BEFORE_DASH})-[\w-]{16,}`), (match) =>
    /(?![a-z]{10})[A-Za-z\d]{10}/.test(match[0]) ? spanOf(match) : undefined,
  ),
  patternRule(
    [
      { at: 'A', after: '[KS]IA|Iza|TATT' },
      { before: 'S', at: 'G', after: '\\.' },
      { at: 'y', after: 'a29\\.' },
    ],
    prefixed(
      String.raw`AKIA[A-Z\d]{16,}|ASIA[A-Z\d]{16}\b|AIza[\w-]{30,}|ATATT[\w=-]{30,}|SG\.[\w-]{16,32}\.[\w-]{16,}|ya29\.[\w.-]{20,}`,
    ),
  ),
  patternRule(
    [
      { at: ':', after: String.raw`//(?:hooks\.slack\.|discord)` },
      { before: String.raw`office\.com/we`, at: 'b' },
    ],
    () =>
      /(:\/\/(?:hooks\.slack\.com\/(?:services|workflows|triggers)|discord(?:app)?\.com\/api\/webhooks|[\w.-]{1,64}\.office\.com\/webhook(?:b2)?)\/)[\w/@-]+/g,
    afterPrefix,
  ),
  // Azure's keys carry the service's signature in the middle (microsoft/security-utilities, identifiable secrets).
  patternRule(
    [
      { at: 'A', after: 'z(?:Fu|Se|Ca|EG)|CDb|IoT' },
      { before: '\\+', at: 'A' },
      { at: 'J', after: 'QQJ9' },
      { before: '[78]Q', at: '~' },
    ],
    () => /Az(?:Fu|Se|Ca|EG)|\+A(?:St|Sb|Eh|Rm|CR|Ba)|ACDb|AIoT|JQQJ9|[78]Q~/g,
    surroundingKey,
  ),
];

function curlCredential(match: RegExpExecArray): Span | undefined {
  const { input, 1: quote, 2: user = '' } = match;
  const start = spanOf(match).end;
  const end = searchFrom(quote ? /["'\r\n]/g : /[\s"']/g, input, start);
  // Some services take a key as the user, with no password.
  if (end === start)
    return looksGenerated(user, 'suspect') ? { start: start - 1 - user.length, end: start - 1 } : undefined;
  // `docker run -u 1000:1000` names a user and a group.
  return /^\d{1,5}$/.test(user) && input.slice(start, end) === user ? undefined : { start, end };
}

function isUserAndPassword(base64: string): boolean {
  return /^[^\0-\x1f:\ufffd]*:[^\0-\x1f]*$/.test(Buffer.from(base64.slice(0, 256), 'base64').toString());
}

function surroundingKey(match: RegExpExecArray): Span | undefined {
  const { input, index } = match;
  let start = index;
  while (index - start <= MAX_KEY_LENGTH && input[start - 1] !== '=' && KEY_CHAR.test(input[start - 1] ?? '')) start--;
  let end = index + searchFrom(KEY_END, input.slice(index, index + MAX_KEY_LENGTH), 0);
  const key = input.slice(start, end);
  // Shorter or all letters is a name, and longer is other base64 in which the letters stand by chance.
  if (key.length < MIN_KEY_LENGTH || key.length > MAX_KEY_LENGTH) return undefined;
  const padded = input[end] === '=';
  if (!padded && !(/\d/.test(key) && (match[0].endsWith('~') || !/[./]/.test(key.slice(0, -1))))) return undefined;
  while (input[end] === '=') end++;
  return { start, end };
}
