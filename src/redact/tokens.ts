import { patternRule, type Rule } from './rule.ts';
import { matchAt, type Span, searchFrom, spanOf } from './span.ts';
import { isJumbled, looksGenerated, UUID } from './values.ts';

/** A prefix with one of these words says that a credential follows, so less is asked of what does. */
const SAYS_SECRET = '[sr]k|(?<![a-z])ek|key|pat|sec|secret|token|gh[pousr]|xox[a-z]|xapp|shpss|dop_v1|GOCSPX';
const SECRET_PREFIX = new RegExp(`^(?:[A-Za-z\\d]{1,24}[_-]){0,2}?[a-z]{0,4}(?:${SAYS_SECRET})[_-]`);
/** Long random text follows these too, and is public: checkout sessions, publishable keys, digests and cursors. */
const PUBLIC_PREFIX =
  /^(?:cs|pk|sha\d+|md5|id|req|msg|resp|call|file|chatcmpl|cmpl|cursor|page|next|etag|txn?|ref)[_-]/;
/** The random part of a resource's id is shorter than this, and that of nearly every key is longer. */
const SHORTEST_KEY = 30;

const KEY_CHAR = /[\w+/~.-]/;
const MAX_AZURE_KEY = 100;
/** A JWT whose first part is longer than this is masked even if the text ends before its first dot. */
const MAX_JWT_HEADER = 2048;

// People paste passwords into URLs unencoded, so one may hold `/`, `#` or `@`. It stops short of the next URL,
// and of an `@` that comes after something like a host name and a path.
const URL_PASSWORD =
  /(?!\d{1,5}(?:$|[\s/?"'<>)\],;\\]|[.:](?:\s|$)))(?:(?!:\/\/)[^\s"<>@]){0,4000}(?:@(?![\w-]+\.[\w.:-]+[/?,])(?:(?!:\/\/)[^\s"<>@]){0,256}){0,8}(?=@)/y;
/** The numbers that the large networks issue. */
const CARD = /^(?:(?:4\d|5[1-5]|2[2-7]|35|6[0245])\d{14}|3[47]\d{13}|3[068]\d{12})$/;

function afterPrefix(match: RegExpExecArray): Span {
  return { ...spanOf(match), start: match.index + (match[1]?.length ?? 0) };
}

/**
 * The credentials that give themselves away, whatever key they stand under. Once a pattern has matched its fixed start,
 * it cannot fail after reading far, so the search is linear.
 */
export const TOKEN_RULES: readonly Rule[] = [
  patternRule(/(?<![A-Za-z\d])eyJ[\w-]{8,}(?:\.[\w-]+|\.(?=\.)){0,4}/g, (match) =>
    match[0].includes('.') || match[0].length > MAX_JWT_HEADER ? spanOf(match) : undefined,
  ),
  patternRule(/-----BEGIN [A-Z ]{0,24}PRIVATE KEY(?: BLOCK)?-----/g, pemBody),
  patternRule(/((?:[Bb]earer|BEARER)(?: token:? | {1,8}))([\w.~+/%|-]{8,}={0,2})/g, (match) =>
    /^(?:(?:JWT|[A-Z]?[a-z]{1,15})(?:[_/-][a-z]{1,15}|[A-Z][a-z]{2,15}){0,2}|[A-Z]+(?:_[A-Z]+)+)[.=]?$/.test(
      match[2] ?? '',
    )
      ? undefined
      : afterPrefix(match),
  ),
  patternRule(/(Basic )([A-Za-z\d+/]{8,}={0,2})/g, (match) =>
    isUserAndPassword(match[2] ?? '') ? afterPrefix(match) : undefined,
  ),
  patternRule(/(SharedKey(?:Lite)? [a-z\d]{1,64}:)[\w+/=]{8,}/g, afterPrefix),
  patternRule(/[:=]\/\/([^\s:/?#"<>\\[]{0,256})/g, urlCredential),
  patternRule(
    /(:\/\/(?:hooks\.slack\.com\/(?:services|workflows|triggers)|discord(?:app)?\.com\/api\/webhooks|[\w.-]{1,64}\.office\.com\/webhook(?:b2)?)\/|\/bot\d{6,12}:(?=[\w-]{30}))(?:(?<=:)[\w-]+|[\w/@-]+)/g,
    afterPrefix,
  ),
  patternRule(/(?<![\w-])[A-Za-z][A-Za-z\d]{1,11}[_-][\w-]{16,}/g, prefixedKey),
  // The link in a mail that resets a password or confirms an address.
  patternRule(/((?:reset|verif|confirm|invit|activat|magic)[\w-]{0,16}\/)([\w-]{24,512})(?!\.\w)/g, (match) =>
    looksGenerated(match[2] ?? '') ? afterPrefix(match) : undefined,
  ),
  // These have no `_` or `-` after their prefix.
  patternRule(
    /(?<![A-Za-z\d])(?:AKIA[A-Z\d]{16,}|ASIA[A-Z\d]{16}\b|AIza[\w-]{30,}|dapi[\da-f]{32}|ATATT[\w=-]{30,}|SG\.[\w-]{16,32}\.[\w-]{16,}|ya29\.[\w.-]{20,})/g,
  ),
  // Azure's keys carry the service's signature in the middle (microsoft/security-utilities, identifiable secrets).
  patternRule(/Az(?:Fu|Se|Ca|EG)|\+A(?:St|Sb|Eh|Rm|CR|Ba)|ACDb|AIoT|JQQJ9|[78]Q~/g, surroundingKey),
  // The hash of a password, as bcrypt, argon2, scrypt and crypt write it.
  patternRule(/\$(?:2[abxy]|argon2\w{1,2}|scrypt|pbkdf2[\w-]{0,8}|[56y])\$[\w$./+=,-]{19,256}[\w./+=]/g),
  patternRule(
    /[2-6](?<!(?:[\w.]|[\da-f]{4}-|(?:[Oo]rder|\b[Ii][Dd]|[Rr]eference|[Tt]racking):? #?).)(?=(\d{13,15}|\d{3}([ -])(?:\d{4}\2\d{4}\2\d{4}|\d{6}\2\d{4,5}))(?!\w|[.-]\d))/g,
    cardNumber,
  ),
];

/** A key that was cut short has no `END`, and then its body ends with the last line of base64. */
function pemBody(match: RegExpExecArray): Span {
  const start = spanOf(match).end;
  const stop = searchFrom(
    /-----(?:END|BEGIN) |\n(?![ \t]{0,32}(?:[\w+/=]{0,128}\r?(?:\n|$|-----)|[A-Z][\w-]+: ))/g,
    match.input,
    start,
  );
  if (match.input.startsWith('-----END', stop)) return { start, end: stop };
  return { start, end: start + (matchAt(/[\s\w+/=\\]*[\w+/=]/y, match.input.slice(start, stop), 0)?.length ?? 0) };
}

/** The password in `scheme://user:password@host`, or the token in `scheme://token@host`. */
function urlCredential(match: RegExpExecArray): Span | undefined {
  const { input, index, 1: user = '' } = match;
  const [start, colon] = [index + 3, spanOf(match).end];
  const isToken = (name: string): boolean => name.length >= 20 && (looksGenerated(name) || /^[a-z\d]{32,}$/.test(name));
  const password = input[colon] === ':' ? matchAt(URL_PASSWORD, input, colon + 1) : undefined;
  if (password !== undefined) {
    if (/^(?:<\w+>|\$\{\w+\}|\*+)$/.test(password)) return undefined;
    return { start: isToken(user) ? start : colon + 1, end: colon + 1 + password.length };
  }
  const at = user.indexOf('@');
  // These schemes have a container's name there.
  const hasContainer = /(?:abfs|wasb)s?$/.test(input.slice(Math.max(0, index - 5), index));
  return at > 0 && !hasContainer && isToken(user.slice(0, at)) ? { start, end: start + at } : undefined;
}

/** A vendor's prefix and a generated value: `ghp_…`, `sk-proj-…`, and the `pi_…_secret_…` of a payment. */
function prefixedKey(match: RegExpExecArray): Span | undefined {
  const { 0: whole, input, index } = match;
  const word = whole.slice(0, 256);
  const said = SECRET_PREFIX.exec(word)?.[0] ?? /^\w+_secret_/.exec(word)?.[0];
  const body = said ? word.slice(said.length) : word.replace(/^(?:[a-z][a-z\d]{1,11}[_-]|[A-Z]{4,12}[_-]){1,3}/, '');
  const runs = body.split(/[_-]/);
  if (said) {
    const isRandom = (run: string): boolean => (run.length >= 10 && isJumbled(run)) || /^[\da-f]{32,}$/.test(run);
    const isKey = runs.some(isRandom) || (/^sk-[a-z]+-/.test(word) && UUID.test(body.slice(-36)));
    return body.length >= 16 && isKey && !/^(?:task|disk|risk|work|mark|link)/.test(word) ? spanOf(match) : undefined;
  }
  // In a path, a file's name or longer base64, nothing says that the first letters are a prefix.
  const isPart = /[/+.#]/.test(input.charAt(index - 1)) || matchAt(/\.\w|[+/=]/y, input, index + whole.length);
  // A SHA-256 digest in base64url has 43 characters.
  if (
    isPart ||
    (whole.length === 43 && !/^[a-z]{4}/.test(word)) ||
    body === word ||
    body.length < SHORTEST_KEY ||
    PUBLIC_PREFIX.test(word)
  )
    return undefined;
  const isKey = /[a-z]/.test(body) && /[A-Z]/.test(body) && isJumbled(runs.join(''));
  return isKey && /(?:_|[A-Za-z]-)[A-Za-z\d]{16}/.test(word) ? spanOf(match) : undefined;
}

function isUserAndPassword(base64: string): boolean {
  return /^[^\0-\x1f:\ufffd]*:[^\0-\x1f]*$/.test(Buffer.from(base64.slice(0, 256), 'base64').toString());
}

function surroundingKey(match: RegExpExecArray): Span | undefined {
  const { input, index } = match;
  let start = index;
  while (index - start <= MAX_AZURE_KEY && KEY_CHAR.test(input[start - 1] ?? '')) start--;
  let end = index + searchFrom(/[^\w+/~.-]/g, input.slice(index, index + MAX_AZURE_KEY), 0);
  const key = input.slice(start, end);
  // Shorter or all letters is a name, and longer is other base64 in which the letters stand by chance.
  if (key.length < 34 || key.length > MAX_AZURE_KEY || /^sha\d+-/.test(key)) return undefined;
  const padded = input[end] === '=';
  if (!padded && !(/\d/.test(key) && (match[0].endsWith('~') || !/[./]/.test(key.slice(0, -1))))) return undefined;
  while (input[end] === '=') end++;
  return { start, end };
}

/** The pattern takes only the first digit, since the number may start at a later group. */
function cardNumber({ 0: first, 1: rest = '', index }: RegExpExecArray): Span | undefined {
  const digits = first + rest.replace(/\D/g, '');
  const luhn = [...digits].reverse().reduce((sum, digit, place) => {
    const value = Number(digit) * (place % 2 === 0 ? 1 : 2);
    return sum + (value > 9 ? value - 9 : value);
  }, 0);
  return CARD.test(digits) && luhn % 10 === 0 ? { start: index, end: index + 1 + rest.length } : undefined;
}
