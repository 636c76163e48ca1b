import {
  CONSOLE_CATEGORY,
  type Destination,
  functionCategory,
  REQUESTS_CATEGORY,
  resolve,
} from '../../../host-config/destination.ts';
import { groupBy, isOverruled, sharedResult } from '../../../host-config/findings/finding.ts';
import { keyPath } from '../../../host-config/fix.ts';
import { passes } from '../../../host-config/host-level.ts';
import { type Painter, printable } from '../../../record/color.ts';
import type { Running } from '../checks.ts';
import type { Examination, Question } from '../examine.ts';

const LEVEL_WIDTH = 'Information'.length;
const NAMES_WIDTH = 28;

/** The lowest level that arrives, in Azure and under Core Tools. Functions with the same result share a row. */
export function tables(
  { azure, local, names, sink }: Running & Examination,
  { wanted, functions }: Question,
  paint: Painter,
): string[][] {
  const named = names.filter((name) => name !== undefined);
  const table = (destination: Destination): string[] => {
    const row = (label: string, categories: string[], needed = wanted, overruled = false) => {
      const verdicts = categories.map((category) => resolve(destination, category));
      const [{ level = 'None', rule } = {}, ...others] = verdicts;
      const { setting, keys } = rule?.entry ?? {};
      const cause = setting ? `setting ${setting}` : keys ? `host.json ${keyPath(keys)}` : "the host's default";
      const more = others.some((other) => other.rule !== rule) ? ' and similar keys' : '';
      const isOpen = passes(needed, level);
      const painted = paint(isOpen ? 'green' : overruled ? 'yellow' : 'red', level.padEnd(LEVEL_WIDTH));
      const remark = overruled && !isOpen ? ' (likely overruled)' : '';
      return { label: printable(label), text: `${painted}  ${paint('dim', printable(cause + more + remark))}` };
    };
    const groups = groupBy(named, (name) => sharedResult(resolve(destination, functionCategory(name))));
    const rows = groups.map(([, all]) =>
      row(labelOf(all), all.map(functionCategory), wanted, isOverruled(destination, all[0])),
    );
    const others = named.length > 0 ? '(any other function)' : '(any function)';
    if (functions.length === 0)
      rows.push(row(others, [functionCategory()], wanted, isOverruled(destination, undefined)));
    rows.push(row('(console output)', [CONSOLE_CATEGORY], passes(wanted, 'Information') ? wanted : 'Information'));
    // In OpenTelemetry mode, no level governs requests (Azure/azure-functions-host, issue 11540).
    const hasRequests = destination.provider === 'ApplicationInsights';
    if (hasRequests) rows.push(row('(requests table)', [REQUESTS_CATEGORY], 'Information'));
    const width = Math.max(...rows.map(({ label }) => label.length));
    const way = sink && destination === azure ? ' through the host' : '';
    const lines = rows.map(({ label, text }) => `  ${label.padEnd(width)}  ${text}`);
    return [paint('bold', `Lowest level that reaches ${destination.name}${way}`), ...lines];
  };
  return local ? [table(azure), table(local)] : [table(azure)];
}

/** As many names as fit, and a count of the rest. */
function labelOf(names: readonly string[]): string {
  let count = 1;
  while (count < names.length && names.slice(0, count + 1).join(', ').length <= NAMES_WIDTH) count++;
  return names.slice(0, count).join(', ') + (count < names.length ? ` and ${names.length - count} more` : '');
}
