import { CONSOLE_CATEGORY, functionCategory, REQUESTS_CATEGORY, resolve } from '../../../host-config/destination.ts';
import type { Examination } from '../examine.ts';
import { type Result, shownChanges } from './result.ts';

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
