// After `password:` there may be a password, or the reason why it could not be reset.
import type { Judgement } from './keys.ts';
import { matchAt } from './span.ts';
import { couldBePassword, isRemark } from './values.ts';

/** The key is what something was done to: `Failed to reset password`, `Error loading the secret`, `Rotating token`. */
const ACTED_ON =
  /(?:\b(?:(?:fail\w{0,3}|unable|error|trying|attempt) to|could ?n[o']t|can ?n?[o']t) \w+|\b(?:missing|failed|invalid|change|reset|update|forgot|(?!using)[a-z]{2,12}ing))(?: (?!with |using |and )[\w'-]{1,24}){0,3} $/i;
const FIRST_WORDS = /(["'`[(<]{0,2})(\S{1,256}?)["'`\])>]{0,2}([,;:.!?)]{0,2})(?=\s|$)(?: {1,2}(\S{1,64}))?/y;
// `TypeError`, `ENOENT`, `AADSTS50012`, `ER_ACCESS_DENIED`, `invalid_grant`, `SecretNotFound`, `120ms`, `}`
const ERROR_CODE =
  /^(?:[A-Za-z]{0,40}(?:Error|Exception|Not[A-Z][a-z]+|[a-z]{3}ed(?<=[a-z][A-Z][a-z]+))|E[A-Z]{3,14}|AADSTS\d{5,7}|[A-Z]+(?:_[A-Z]+)+|(?:invalid|unauthorized|unsupported|access|expired|missing)_[a-z_]+|[\d.]{1,8}m?s|YES|NO|[^\w|>]{1,2}|\w+\(\)?)$/;
/** No passphrase starts with one of these. */
const OPENS_SENTENCE =
  /^(?:an?|the|no|not|is|was|too|must|should|cannot|can't|does|at|user|request|value|field|string|token|password|connection|connect|reset|check|[a-z]{3,12}ed)$/;
// `orders-db`, `smtp/prod`
const NAME = /^[a-z]{2,16}(?:[-_/.](?:[a-z]{1,16}|v?\d{1,2}))+$/i;

// What stands for a value in SQL and in format strings: `?`, `$1`, `@p1`, `%s`. Only spaces around the `=` tell a
// parameter with a name, `password = @password`, from a password that starts with `@`. The same goes for
// `DEFAULT` and for a call that is given no value, such as `ANY($1)` or `NEWID()`.
const PARAMETER =
  /(?:\?|[$:?@]\d{1,3}|[@:][Pp](?:aram)?\d{1,3}|\{\d{1,2}\}|%[sdj]|%\([a-z_]{1,32}\)s|(?<= = )(?:[@:$][A-Za-z_]{1,32}(?:_\d{1,3})?|DEFAULT|[A-Za-z_]{1,32}\((?:\?|\$\d{1,3})?\)))(?=$|[\s)"'`]|[,;](?:[\s"'`]|$|\w{1,32} ?=))/y;
/** A reference, a template, or a line of source, which Node prints above an uncaught error. */
const REFERENCE =
  /(?<= = )(?:new |await |require\(|[\w.]{1,64}\((?!["'`]))|@Microsoft\.\w+\([^()\n]{1,256}\)|\$\{[\w.]{1,64}\}|\$?\{\{[ \w.]{1,64}\}\}|<[\w -]{1,32}>|\[REDACTED\]/y;

/** Whether the value is filled in elsewhere. */
export function isParameter(text: string, start: number, key: string): boolean {
  if (matchAt(PARAMETER, text, start) || matchAt(REFERENCE, text, start)) return true;
  // Named after the column: `password=@Password`, `a.token = b.token`.
  const name = matchAt(/(?:[@:$]|(?<=[=:] )\w{1,64}\.)\w{1,64}(?=$|[\s,;)"'`])/y, text, start);
  return name !== undefined && lastName(name) === lastName(key);
}

function lastName(name: string): string {
  return name.replace(/^.*[@:$.]/, '').toLowerCase();
}

export function isActedOn(text: string, keyStart: number): boolean {
  // The end of a route, or the name of a function.
  if (
    text[keyStart - 1] === '/' ||
    matchAt(/(?:get|set|reset|change|update|validate|verify|hash)[A-Z]/y, text, keyStart)
  )
    return true;
  return text[keyStart - 1] === ' ' && ACTED_ON.test(text.slice(Math.max(0, keyStart - 96), keyStart));
}

/** Whether what follows a secret's key and a colon speaks of the secret and is not the secret. */
export function isProse(text: string, start: number, key: Judgement, keyStart: number): boolean {
  FIRST_WORDS.lastIndex = start;
  const [, opening, word = '', closing = '', next = ''] = FIRST_WORDS.exec(text) ?? [];
  if (word === '') return false;
  const isObject = isActedOn(text, keyStart);
  const isQuoted = /["'`]/.test(opening ?? '');
  // Another pair is no part of a sentence.
  const goesOn = next !== '' && closing !== ';' && (isObject || (closing !== ',' && !/[=:]/.test(next)));
  if (isQuoted && !(isObject && goesOn)) return false;
  if (ERROR_CODE.test(word) || isRemark(key, word)) return true;
  if (isObject && (/^[a-zA-Z_]{2,24}=[^=]/.test(word) || (key.holds !== 'password' && NAME.test(word)))) return true;
  if (couldBePassword(word) || /^\d{4,}$/.test(word)) return false;
  if (isObject) {
    // One word may be what was tried: `Invalid password: swordfish for user ada`.
    const isAlone = key.holds === 'password' && (!goesOn || /^(?:for|from)$/.test(next));
    return !isAlone || !/^[a-z]+$/.test(word) || /(?:ed|ing)$/.test(word) || isRemark({ ...key, holds: 'token' }, word);
  }
  if (!goesOn) return false;
  // `Authorization: Custom …`, or a passphrase.
  if (/^[A-Z]/.test(word) && couldBePassword(next)) return false;
  return key.holds !== 'password' || OPENS_SENTENCE.test(word) || /^[A-Z][a-z]* [a-z`]/.test(`${word} ${next}`);
}
