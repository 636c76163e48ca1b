import { CONSOLE_CATEGORY, functionCategory, REQUESTS_CATEGORY, resolve } from '../../../host-config/destination.ts';
import { optionValue } from '../../../host-config/fix.ts';
import { meantLevel, parseHostLevel } from '../../../host-config/host-level.ts';
import type { Examination } from '../examine.ts';
import type { Edit } from '../fix/edit-file.ts';
import { type Change, leavesOf } from '../fix/json-value.ts';

/** What the command has to report. */
export interface Result {
  /** The app as it is now, after any edit. */
  readonly examination: Examination;
  /** What `--fix` did, and how the app was before. */
  readonly fixing?: Edit & { readonly before: Examination };
}

/** True if the exit code is 1. */
export function hasFailed({ examination, fixing }: Result): boolean {
  return fixing?.refusal !== undefined || examination.findings.some(({ severity }) => severity === 'error');
}

/** The report for programs. In `functions`, `*` stands for any function that is not named. */
export function jsonReport({ examination, fixing }: Result): string {
  const costs = fixing?.changes.length ? fixing.before.costs : [];
  const fixed = fixing && { changes: shownChanges(fixing), costs, refusal: fixing.refusal };
  return `${JSON.stringify({ ...verdict(examination), fixed }, null, 2)}\n`;
}

function verdict(examination: Examination): object {
  const { findings, followUps } = examination;
  if ('invalid' in examination) return { invalid: examination.invalid, findings };
  const levelOf = (category: string) => resolve(examination.azure, category).level;
  return {
    functions: Object.fromEntries(examination.names.map((name) => [name ?? '*', levelOf(functionCategory(name))])),
    console: levelOf(CONSOLE_CATEGORY),
    requests: levelOf(REQUESTS_CATEGORY),
    findings: [...findings, ...followUps],
  };
}

/** The changes, one value each. An old value is left out unless it is a level or an option, since it may be a secret. */
export function shownChanges({ changes }: Edit): Change[] {
  return changes.flatMap(({ keys, value, was }) => {
    if (value === undefined) return [{ keys }];
    const leaves = leavesOf(value, keys).filter((leaf) => !Array.isArray(leaf.value));
    const isReplacement = leaves[0]?.keys.length === keys.length;
    return isReplacement && isHarmless(was) ? [{ keys, value, was }] : leaves;
  });
}

function isHarmless(value: unknown): boolean {
  if (typeof value !== 'string') return typeof value === 'number' || typeof value === 'boolean';
  return value.split(/[;,]/).every((word) => {
    const isOption = String(optionValue(word.trim())).toLowerCase() === word.trim().toLowerCase();
    return isOption || parseHostLevel(word) || meantLevel(word) || /^\d\.\d$/.test(word);
  });
}
