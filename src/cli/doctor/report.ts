import {
  CONSOLE_CATEGORY,
  type Destination,
  functionCategory,
  REQUESTS_CATEGORY,
  resolve,
  type Verdict,
} from '../../host-config/destination.ts';
import type { Finding } from '../../host-config/findings/finding.ts';
import { keyPath } from '../../host-config/fix.ts';
import { type HostLevel, passes } from '../../host-config/host-level.ts';
import { isObject } from '../../host-config/json-file.ts';
import { type Painter, printable } from '../../record/color.ts';
import { wrap } from '../wrap.ts';
import type { Examination, Question, Running } from './examine.ts';

const SEVERITY_STYLES = { error: 'red', warning: 'yellow', note: 'cyan' } as const;
const INDENT = ' '.repeat('warning  '.length);
const LEVEL_WIDTH = 'Information'.length;

/** The report for programs. In `functions`, `*` stands for any function that is not named. */
export function jsonReport(examination: Examination): string {
  const { findings } = examination;
  if ('invalid' in examination) return `${JSON.stringify({ invalid: examination.invalid, findings }, null, 2)}\n`;
  const levelOf = (category: string) => resolve(examination.azure, category).level;
  const functions = Object.fromEntries(examination.names.map((name) => [name ?? '*', levelOf(functionCategory(name))]));
  const report = { functions, console: levelOf(CONSOLE_CATEGORY), requests: levelOf(REQUESTS_CATEGORY), findings };
  return `${JSON.stringify(report, null, 2)}\n`;
}

/** The report for people: the tables, the findings, then the verdict. */
export function textReport(examination: Examination, question: Question, paint: Painter, width: number): string {
  const blocks = [
    ...('invalid' in examination ? [] : tables(examination, question, paint)),
    ...examination.findings.map((finding) => findingLines(finding, paint, width)),
    [verdictLine(examination, question.wanted, paint)],
  ];
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

function tables({ azure, local, names }: Running, { wanted, functions }: Question, paint: Painter): string[][] {
  const named = names.filter((name) => name !== undefined);
  const rows = named.map((name) => ({ label: printable(name), category: functionCategory(name), needed: wanted }));
  if (functions.length === 0) {
    const label = named.length > 0 ? '(any other function)' : '(any function)';
    rows.push({ label, category: functionCategory(), needed: wanted });
  }
  const needed = passes(wanted, 'Information') ? wanted : 'Information';
  rows.push({ label: '(console output)', category: CONSOLE_CATEGORY, needed });
  const all: typeof rows = [...rows, { label: '(requests table)', category: REQUESTS_CATEGORY, needed: 'Information' }];
  const labelWidth = Math.max(...all.map(({ label }) => label.length));
  const table = (destination: Destination, shown: typeof rows): string[] => [
    paint('bold', `Lowest level that reaches ${destination.name}`),
    ...shown.map(({ label, category, needed }) => {
      const verdict = resolve(destination, category);
      const level = paint(passes(needed, verdict.level) ? 'green' : 'red', verdict.level.padEnd(LEVEL_WIDTH));
      return `  ${label.padEnd(labelWidth)}  ${level}  ${paint('dim', printable(shortCause(verdict)))}`;
    }),
  ];
  return local ? [table(azure, all), table(local, rows)] : [table(azure, all)];
}

function shortCause({ rule }: Verdict): string {
  if (!rule?.entry) return "the host's default";
  return rule.entry.setting ? `setting ${rule.entry.setting}` : `host.json ${keyPath(rule.entry.keys)}`;
}

function findingLines({ code, severity, message, fix }: Finding, paint: Painter, width: number): string[] {
  const [first, ...rest] = wrap(printable(message), width - INDENT.length, 0);
  const body = [...rest];
  if (fix?.hostJson)
    body.push('Merge into host.json:', ...members(fix.hostJson).map((line) => `  ${paint('green', line)}`));
  if (fix?.settings) {
    const isLocal = code.startsWith('local-');
    body.push(isLocal ? 'Put under "Values" in local.settings.json:' : 'Set in the app settings:');
    const lines = isLocal
      ? members(fix.settings)
      : Object.entries(fix.settings).map((pair) => printable(pair.join('=')));
    body.push(...lines.map((line) => `  ${paint('green', line)}`));
  }
  return [
    paint(SEVERITY_STYLES[severity], severity.padEnd(INDENT.length)) + first,
    ...body.map((line) => INDENT + line),
  ];
}

/** An object's members as JSON, on one line while there is a single value to set. */
function members(object: object): string[] {
  return Object.entries(object).flatMap(([key, value], index, all) => {
    const name = printable(JSON.stringify(key));
    const comma = index < all.length - 1 ? ',' : '';
    if (!isObject(value)) return [`${name}: ${printable(JSON.stringify(value))}${comma}`];
    const inner = members(value);
    if (inner.length === 1) return [`${name}: { ${inner[0]} }${comma}`];
    return [`${name}: {`, ...inner.map((line) => `  ${line}`), `}${comma}`];
  });
}

function verdictLine(examination: Examination, wanted: HostLevel, paint: Painter): string {
  if ('invalid' in examination) return paint('red', 'Failed: the host would not start.');
  return examination.findings.some(({ severity }) => severity === 'error')
    ? paint('red', `Failed: the levels do not let all function logs through from ${wanted} up.`)
    : paint('green', `Passed: the levels let function logs through from ${wanted} up.`);
}
