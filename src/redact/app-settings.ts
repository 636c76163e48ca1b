import type { Judgement } from './keys.ts';
import { DEFAULT_RULES, type RedactionRules, Redactor } from './redactor.ts';
import { hides, isPath, looksGenerated, UUID } from './values.ts';

/** How many times a credential is searched for another inside it. */
const MAX_DEPTH = 2;

type Settings = ReadonlyMap<string, string>;

let builtIn: Redactor | undefined;

/** The values of these app settings that the rules would hide: whole ones, and the credentials inside others. */
export function secretsInSettings(names: readonly string[], settings: Settings, rules: RedactionRules): string[] {
  // Personal data and the app's expressions are found wherever they appear as it is.
  const redactor = new Redactor({ ...rules, pii: false, expressions: [] });
  const found = new Set<string>();
  for (const name of names) {
    const value = settings.get(name)?.trim() ?? '';
    // A shell keeps the working directory in these two, and every stack trace holds it.
    if (name === 'PWD' || name === 'OLDPWD') continue;
    const key = redactor.judge(name);
    if (hides(key, value) && (!isMadeOfWords(value) || isPassphrase(key, value))) found.add(value);
    for (const each of [...partsOf(key, value), ...webhookPath(name, value), ...credentialsIn(value, redactor)]) {
      found.add(each);
    }
  }
  const isId = (value: string): boolean =>
    [...settings].some(([name, id]) => id === value && /(?:tenant|instance|client|subscription)_?id$/i.test(name));
  return [...found].filter((value) => isWorthLearning(value) && !isId(value));
}

/** The credentials inside a connection string, a URL or any other text, as far as they are worth learning. */
export function credentialsIn(text: string, redactor?: Redactor, depth = 0): string[] {
  builtIn ??= new Redactor(DEFAULT_RULES);
  return (redactor ?? builtIn).find(text).flatMap(({ start, end }) => {
    const written = text.slice(start, end).trim();
    // A password that is also the name of the user or the database would hide those.
    if (isMadeOfWords(written) && text.indexOf(written) !== text.lastIndexOf(written)) return [];
    // A credential may have parts of its own: `SharedAccessSignature=sv=…&sig=…`.
    const inner = depth < MAX_DEPTH && written !== text ? credentialsIn(written, redactor, depth + 1) : [];
    // ODBC puts a value in braces.
    return [written, written.replace(/^\{(.*)\}$/, '$1'), ...inner].filter(isWorthLearning);
  });
}

/** Each key of a list, and the password in `user:password`. */
function partsOf(key: Judgement, value: string): string[] {
  if (key.verdict === 'never' || key.holds === 'id' || value.includes('://')) return [];
  const parts = value.split(/[\s,;:|"'[\]]+|=(?=[^=,;])/);
  const keys = parts.filter((part) => looksGenerated(part) || (key.holds === 'token' && UUID.test(part)));
  const password = /^[\w.@\\-]*:([^:]+)$/.exec(value)?.[1];
  const isLogin = password !== undefined && hides(key, value) && !/key$/i.test(key.name);
  return isLogin ? [...keys, password, value] : keys;
}

/** Whoever has a webhook's URL may call it, so the generated parts of its path are credentials. */
function webhookPath(name: string, value: string): string[] {
  if (!value.startsWith('http') || !/hook|heartbeat|ping/i.test(name + value)) return [];
  const segments = value.replace(/[?#].*/, '').split('/');
  return segments.slice(3).filter((segment) => looksGenerated(segment) || UUID.test(segment));
}

/** Whether the value reads like the name of a queue, a host or a file: `reset-mails`, `cache.example.net:6380`. */
function isMadeOfWords(value: string): boolean {
  // Nearly every key has a letter after a digit. Capitals with digits are how people write passwords: `Summer-2024`.
  if (/\d[A-Za-z]/.test(value) || (value !== value.toLowerCase() && /\d/.test(value))) return false;
  // Letters with nothing between them may be random, unless they are spelt like `ActiveDirectory`.
  if (/^[A-Za-z\d]+$/.test(value) && (!/[a-z][A-Z]/.test(value) || /[^aeiouy]{5}/i.test(value))) return false;
  const isWordOrNumber = (part: string): boolean =>
    /^(?:\d{0,5}|[A-Za-z][a-z]{0,15}(?:[A-Z][a-z]{2,15}){0,4}\d{0,2})$/.test(part);
  return value.split(/[ _.,:/@=?-]/).every(isWordOrNumber);
}

/** Whether a setting that is made of words is a secret all the same, and not the name of something. */
function isPassphrase({ name, verdict, holds }: Judgement, value: string): boolean {
  if (holds === 'anything') return true;
  if (verdict !== 'always' || holds === 'connection' || (holds !== 'password' && /[:/@]/.test(value))) return false;
  // These name a header, a cookie, a file, or the secret in a vault that has the password.
  return !/(?:(?<!identity_)header|cookie|credentials?|(?:password|key|token|string)_?secret)$/i.test(name);
}

/** Other text holds plain words, numbers, times, schedules, paths and addresses too. */
function isWorthLearning(value: string): boolean {
  if (/^[\d\s*/,.:+TZ-]+(?: [A-Za-z,-]+)?$/.test(value) || isPath(value)) return false;
  if (/^(?:[A-Z]?[a-z]{1,20}|[A-Z]{1,20})$/.test(value)) return /[^aeiouy]{5}/i.test(value);
  return !/^https?:\/\/[\w./:-]*$/.test(value) || value.split('/').some(looksGenerated);
}
