import { basename } from 'node:path';
import { isObject } from '../../../host-config/configuration.ts';
import type { Finding } from '../../../host-config/findings/finding.ts';
import { keyPath } from '../../../host-config/fix.ts';
import type { HostLevel } from '../../../host-config/host-level.ts';
import { type Painter, printable } from '../../../record/color.ts';
import { wrap } from '../../wrap.ts';
import type { Examination, Question } from '../examine.ts';
import type { Change } from '../fix/json-value.ts';
import { hasFailed, type Result, shownChanges } from './result.ts';
import { tables } from './tables.ts';

const SEVERITY_STYLES = { error: 'red', warning: 'yellow', note: 'cyan' } as const;
const INDENT = ' '.repeat('warning  '.length);

/** The report for people: the verdict, what `--fix` did, the tables, the findings, and the changes to make. */
export function textReport(result: Result, question: Question, paint: Painter, width: number): string {
  const { examination, fixing } = result;
  const blocks = [
    wrap(verdict(result, question.wanted), width).map((line) => paint(hasFailed(result) ? 'red' : 'green', line)),
    ...(fixing ? editBlocks(fixing, printable(basename(question.hostJsonPath)), paint, width) : []),
    ...('invalid' in examination ? [] : tables(examination, question, paint)),
    ...[...examination.findings, ...examination.followUps].map((finding) => findingLines(finding, paint, width)),
    ...fixBlocks(examination, fixing === undefined && examination.file !== undefined, paint, width),
  ];
  const shown = blocks.filter((lines) => lines.length > 0);
  return `${shown.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

function editBlocks(fixing: NonNullable<Result['fixing']>, name: string, paint: Painter, width: number): string[][] {
  if (fixing.refusal) return [wrap(`${name} was left untouched. ${fixing.refusal}`, width)];
  if (fixing.changes.length === 0) return [[`There is nothing to change in ${name}.`]];
  const lines = shownChanges(fixing).map((change) => `  ${changeLine(change, paint)}`);
  return [[paint('bold', `Changed ${name}:`), ...lines], costLines(fixing.before, paint, width)];
}

function changeLine({ keys, value, was }: Change, paint: Painter): string {
  const path = printable(keyPath(keys));
  if (value === undefined) return paint('red', `deleted ${path}`);
  const old = was === undefined ? '' : paint('dim', printable(` (was ${JSON.stringify(was)})`));
  return paint('green', `set     ${path} to ${printable(JSON.stringify(value))}`) + old;
}

function findingLines({ code, severity, message, fix }: Finding, paint: Painter, width: number): string[] {
  const [first, ...rest] = wrap(printable(message), width - INDENT.length);
  const local = code.startsWith('local-') && fix?.settings ? members(fix.settings) : [];
  return [
    paint(SEVERITY_STYLES[severity], severity.padEnd(INDENT.length)) + first,
    ...[...rest, ...list('Put under "Values" in local.settings.json:', local, paint)].map((line) => INDENT + line),
  ];
}

function fixBlocks(examination: Examination, offersFix: boolean, paint: Painter, width: number): string[][] {
  const { hostJson = {}, remove = [], settings = {} } = examination.fix;
  const inFile = [
    list(
      'Delete from host.json:',
      remove.map((keys) => printable(keyPath(keys))),
      paint,
    ),
    list('Merge into host.json:', members(hostJson), paint),
  ];
  return [
    ...inFile,
    list(
      'Set in the app settings:',
      Object.entries(settings).map((pair) => printable(pair.join('='))),
      paint,
    ),
    [
      ...costLines(examination, paint, width),
      ...(offersFix && inFile.flat().length > 0
        ? ['Run doctor again with --fix to make the changes in host.json.']
        : []),
    ],
  ];
}

function list(heading: string, items: readonly string[], paint: Painter): string[] {
  return items.length > 0 ? [heading, ...items.map((item) => `  ${paint('green', item)}`)] : [];
}

function costLines({ costs }: Examination, paint: Painter, width: number): string[] {
  return costs.flatMap((cost) => wrap(cost, width)).map((line) => paint('yellow', line));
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

function verdict({ examination, fixing }: Result, wanted: HostLevel): string {
  if ('invalid' in examination) return 'Failed: the host would not start.';
  if (hasFailed({ examination })) return `Failed: the levels do not let all function logs through from ${wanted} up.`;
  if (fixing?.refusal) return 'Failed: the file could not be edited.';
  const { sink, findings } = examination;
  const count = findings.filter(({ severity }) => severity === 'warning').length;
  const passed = count === 0 ? 'Passed' : `Passed, with ${count} warning${count > 1 ? 's' : ''}`;
  return sink?.certain
    ? `${passed}: ${sink.name}() sends the app's records past the host's levels.`
    : `${passed}: the levels let function logs through from ${wanted} up.`;
}
