import { findAssignments } from './assignments.ts';
import type { Verdict } from './keys.ts';
import { looksGenerated } from './opaque.ts';
import { type RedactionRules, Redactor } from './redactor.ts';
import type { Span } from './span.ts';
import { RuleTable } from './table.ts';
import { TOKEN_RULES } from './tokens.ts';

/** A shorter value could well be an ordinary word or number that the logs need. */
export const SHORTEST_LEARNED = 12;
/** How many times a credential is searched for another inside it. */
const MAX_DEPTH = 2;

export type Environment = Readonly<Record<string, string | undefined>>;

let tokens: RuleTable | undefined;

/** The values among the app settings that the rules would hide: whole ones, and the credentials inside others. */
export function secretsInSettings(settings: Environment, rules: RedactionRules): string[] {
  // Personal data and the user's expressions are found wherever they appear as it is.
  const redactor = new Redactor({ ...rules, pii: false, expressions: [] });
  const found = new Set<string>();
  const ids = new Set<string>();
  for (const [name, written = ''] of Object.entries(settings)) {
    const value = written.trim();
    // A shell keeps the working directory in these two, and every stack trace holds it.
    if (value.length < SHORTEST_LEARNED || name === 'PWD' || name === 'OLDPWD') continue;
    const verdict = redactor.judge(name);
    if (verdict === 'plain' && /(?:tenant|instance|client|subscription)_?id$/i.test(name)) ids.add(value);
    const isHidden = verdict !== 'plain' && redactor.hides(verdict, value) && isWorthLearning(value);
    if (isHidden && (!isMadeOfWords(value) || isPassphrase(name, value, verdict))) found.add(value);
    for (const credential of credentialsIn(value, redactor)) found.add(credential);
  }
  return [...found].filter((value) => !ids.has(value));
}

/** The credentials inside a connection string, a URL or any other text, as far as they are worth learning. */
export function credentialsIn(text: string, redactor: Redactor, depth = 0): string[] {
  const spans: Span[] = [];
  // This runs in a cold start, where trying a few settings costs less than compiling this rule's triggers.
  findAssignments(text, spans, redactor);
  tokens ??= new RuleTable(TOKEN_RULES);
  for (const rule of tokens.triggeredBy(text)) rule.find(text, spans, redactor);
  const written = spans.map(({ start, end }) => text.slice(start, end).trim());
  // A credential may have parts of its own: `SharedAccessSignature=sv=…&sig=…`.
  const inner = written.flatMap((each) =>
    depth < MAX_DEPTH && hasPairs(each) ? credentialsIn(each, redactor, depth + 1) : [],
  );
  return [...written.flatMap((each) => [each, unquoted(each)]).filter(isWorthLearning), ...inner];
}

/** The `=` that pads a base64 key joins nothing. */
function hasPairs(value: string): boolean {
  return value.includes(':') || value.slice(0, -2).includes('=');
}

function isWorthLearning(value: string): boolean {
  return value.length >= SHORTEST_LEARNED && !isOrdinary(value);
}

/** What a driver makes of a value in a connection string: ODBC puts it in braces, and a closing mark is written twice. */
function unquoted(value: string): string {
  return /^\{.*\}$/.test(value) ? value.slice(1, -1).replaceAll('}}', '}') : value.replace(/(["'])\1/g, '$1');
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

/**
 * Whether a setting that is made of words is a secret all the same. It is, unless the end of its name says that it names
 * something, as in `PASSWORD_RESET_QUEUE` and `LOCK_KEY`.
 */
function isPassphrase(name: string, value: string, verdict: Verdict): boolean {
  if (verdict === 'named') return true;
  // These hold `user:password`, or else the name of a header, a cookie, a file, a host or a way to sign in.
  if (verdict === 'connection' || /(?:(?<!identity_)header|cookie|credentials?)$/i.test(name)) {
    return /^[^:]*:[^\d/]/.test(value);
  }
  return !/_(?:queue|topic|container|table|host|sender|from|subject|template)$|(?:lock|sentinel)_key$/i.test(name);
}

/** Whether the value is a plain word, a number, a time, a schedule, a path or an address. Other text holds those too. */
function isOrdinary(value: string): boolean {
  if (/^[+-]?[\d.,]+$/.test(value)) return true;
  // The first test of each pair spares a cold start the pattern.
  if (value[10] === 'T' && /^\d{4}-\d\d-\d\dT[\d:.+-]+Z?$/.test(value)) return true;
  if (value.includes(' *') && /^(?:[\d*/,-]+ ){4,5}[\w*/,-]+$/.test(value)) return true;
  if (/^(?:[A-Z]?[a-z]{1,20}|[A-Z]{1,20})$/.test(value)) return !/[^aeiouy]{5}/i.test(value);
  const isPath = /^(?:(?:\.{0,2}|~)\/|[A-Za-z]:\\|\\\\|https?:\/\/)[\w ./\\:@()-]*$/.test(value);
  // One base64 key in 64 starts with a slash.
  return isPath && !value.split(/[/\\]/).some((part) => looksGenerated(part, 'suspect'));
}
