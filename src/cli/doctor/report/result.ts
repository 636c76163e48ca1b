import { meantLevel, parseHostLevel } from '../../../host-config/host-level.ts';
import { optionValue } from '../../../host-config/option-value.ts';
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
