import { findAssignments } from './assignments.ts';
import { looksGenerated } from './opaque.ts';
import { type RedactionRules, Redactor } from './redactor.ts';
import type { Span } from './span.ts';
import { RuleTable } from './table.ts';
import { TOKEN_RULES } from './tokens.ts';

/** A shorter value could well be an ordinary word or number that the logs need. */
const SHORTEST_LEARNED = 12;

let tokens: RuleTable | undefined;

/** The values among the app settings that the rules would hide: whole ones, and the credentials inside others. */
export function secretsInSettings(
  settings: Readonly<Record<string, string | undefined>>,
  rules: RedactionRules,
): string[] {
  // Personal data and the user's expressions are found wherever they appear as it is.
  const redactor = new Redactor({ ...rules, pii: false, expressions: [], secrets: [] });
  const found = new Set<string>();
  const ids = new Set<string>();
  for (const [name, written = ''] of Object.entries(settings)) {
    const value = written.trim();
    if (value.length < SHORTEST_LEARNED) continue;
    const verdict = redactor.judge(name);
    if (verdict === 'plain' && /(?:tenant|instance|client|subscription)_?id$/i.test(name)) ids.add(value);
    if (verdict !== 'plain' && redactor.hides(verdict, value) && isWorthLearning(value)) found.add(value);
    for (const credential of credentialsIn(value, redactor)) found.add(credential);
  }
  return [...found].filter((value) => !ids.has(value));
}

/** The credentials inside a connection string, a URL or any other text, as far as they are worth learning. */
export function credentialsIn(text: string, redactor: Redactor): string[] {
  const spans: Span[] = [];
  // This runs in a cold start, where trying a few settings costs less than compiling this rule's triggers.
  findAssignments(text, spans, redactor);
  tokens ??= new RuleTable(TOKEN_RULES);
  for (const rule of tokens.triggeredBy(text)) rule.find(text, spans, redactor);
  const written = spans.map(({ start, end }) => text.slice(start, end));
  return written.flatMap((each) => [each, unquoted(each)]).filter(isWorthLearning);
}

function isWorthLearning(value: string): boolean {
  return value.length >= SHORTEST_LEARNED && !isOrdinary(value);
}

/** What a driver makes of a value in a connection string: ODBC puts it in braces, and a closing mark is written twice. */
function unquoted(value: string): string {
  return /^\{.*\}$/.test(value) ? value.slice(1, -1).replaceAll('}}', '}') : value.replace(/(["'])\1/g, '$1');
}

/** Whether the value is a plain word, a number, a path or an address, which other text holds for good reasons. */
function isOrdinary(value: string): boolean {
  if (/^[+-]?[\d.,]+$/.test(value)) return true;
  if (/^(?:[A-Z]?[a-z]{1,20}|[A-Z]{1,20})$/.test(value)) return !/[^aeiouy]{5}/i.test(value);
  const isPath = /^(?:(?:\.{0,2}|~)\/|[A-Za-z]:\\|\\\\|https?:\/\/)[\w ./\\:@()-]*$/.test(value);
  // One base64 key in 64 starts with a slash.
  return isPath && !value.split(/[/\\]/).some((part) => looksGenerated(part, 'suspect'));
}
