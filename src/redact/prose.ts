import type { KeyInText } from './key-in-text.ts';
import type { Verdict } from './keys.ts';
import { lazy } from './lazy.ts';
import { matchAt } from './span.ts';

const END = String.raw`(?=$|[\s,;:)}\]]|\.(?:\s|$))`;
const NO_VALUE = String.raw`true|false|null|undefined|none|\*+|<\w{1,24}>|@Microsoft\.KeyVault\([^()]{1,256}\)`;
const NOTHING_ASSIGNED = lazy(() => String.raw`(?:${NO_VALUE})(?=$|[\s;&"')}\]]|,(?:[\s"'\\]|$))`, 'iy');
// How an error's text starts: `Error: …`, `ENOENT: …`, `AADSTS50012: …`, `invalid_grant`.
const ERROR = String.raw`(?:[A-Za-z]{0,32}(?:Error|Exception)|E[A-Z]{3,14}|AADSTS\d{5,7})(?=: )|(?:invalid|unauthorized|unsupported)_(?:grant|client|request|scope|token)(?:_type)?`;
// MySQL's `(using password: YES)`.
const YES_OR_NO = String.raw`(?:yes|no)(?=\))`;
const REPORT = lazy(
  () =>
    `(?:${NO_VALUE}|${ERROR}|${YES_OR_NO}|required|missing|invalid|incorrect|expired|failed|denied|present|not|too|must|should|cannot|malformed|ok|is)${END}`,
  'iy',
);
// `SecretNotFound`, `401`, `120ms`, `}`
const STATUS = lazy(
  () => String.raw`(?:(?:[A-Z][a-z]{2,15}){2,6}|\d{3}|[\d.]{1,8} ?m?s|[^\w\s"'\x60\\&%[{|>])${END}`,
  'y',
);
const WORD = lazy(() => `[A-Z]?[a-z]{1,15}${END}`, 'y');
// The first may be a name from the code: `tenantId must be given`.
const TWO_WORDS = lazy(
  () => `(?!Bearer|Basic)[A-Z]?[a-z]{1,15}(?:Id|(?:[A-Z][a-z]{2,15}){0,3}),? (?:[A-Z]?[a-z]{1,15}|E[A-Z]{3,14})${END}`,
  'y',
);

// What stands for a value in SQL and in format strings: `?`, `$1`, `@p1`, `%s`. Only spaces around the `=` tell a
// parameter with a name, `password = @password`, from a password that starts with `@`. The same goes for
// `DEFAULT` and for a call that is given no value, such as `ANY($1)` or `NEWID()`.
const PLACEHOLDER = lazy(
  () =>
    String.raw`(?:\?|[$:?@]\d{1,3}|[@:][Pp](?:aram)?\d{1,3}|\{\d{1,2}\}|%s|%\([a-z_]{1,32}\)s|(?<= = )(?:[@:$][A-Za-z_]{1,32}(?:_\d{1,3})?|DEFAULT|[A-Za-z_]{1,32}\((?:\?|\$\d{1,3})?\)))(?=$|[\s)"'\x60]|[,;](?:[\s"'\x60]|$|\w{1,32} ?=))`,
  'y',
);

/** Whether the value is a parameter that is filled in elsewhere. */
export function isPlaceholder(text: string, start: number, key: KeyInText): boolean {
  if (matchAt(PLACEHOLDER(), text, start)) return true;
  // Named after the column: `password=@Password`, `a.token = b.token`.
  const name = matchAt(/(?:[@:$]|(?<= = )\w{1,64}\.)\w{1,64}(?=$|[\s,;)"'`])/y, text, start);
  return name !== undefined && lastName(name) === lastName(key.name);
}

function lastName(name: string): string {
  return name.replace(/^.*[@:$.]/, '').toLowerCase();
}

/** Whether what follows a secret key speaks of the credential and is not one: `password: required`, `token: request failed`. */
export function isProse(text: string, start: number, key: KeyInText, kind: Verdict, isAssignment: boolean): boolean {
  if (isAssignment || key.quote) return matchAt(NOTHING_ASSIGNED(), text, start) !== undefined;
  if (matchAt(REPORT(), text, start)) return true;
  // `POST https://login.example.com/token: Unauthorized`
  const endsPath = text[key.start - 1] === '/' && text[start - 1] === ' ';
  if (endsPath && (matchAt(STATUS(), text, start) || matchAt(WORD(), text, start))) return true;
  // A password may be any words, and so may a line of YAML.
  if (kind === 'password' || key.lead === '\n' || text[start - 1] !== ' ') return false;
  const inSentence = kind === 'token' && /^\w$/.test(key.lead);
  return [STATUS, inSentence ? WORD : TWO_WORDS].some((pattern) => matchAt(pattern(), text, start));
}
