import {
  CONSOLE_CATEGORY,
  type Destination,
  functionCategory,
  REQUESTS_CATEGORY,
  resolve,
  type Verdict,
} from '../../../host-config/destination.ts';
import { keyPath } from '../../../host-config/fix.ts';
import { passes } from '../../../host-config/host-level.ts';
import { type Painter, printable } from '../../../record/color.ts';
import type { Running } from '../checks.ts';
import type { Examination, Question } from '../examine.ts';

const LEVEL_WIDTH = 'Information'.length;

/** The lowest level that arrives, for each function, in Azure and under Core Tools. */
export function tables(
  { azure, local, names, route }: Running & Examination,
  { wanted, functions }: Question,
  paint: Painter,
): string[][] {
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
    paint(
      'bold',
      `Lowest level that reaches ${destination.name}${route && destination === azure ? ' through the host' : ''}`,
    ),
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
