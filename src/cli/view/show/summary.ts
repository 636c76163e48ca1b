import { type Painter, printable, type Style } from '../../../record/color.ts';
import { type Invocation, outcomeOf } from './invocation.ts';
import { duration } from './units.ts';

const MAX_FUNCTIONS = 1000;
const COUNTS = ['runs', 'failed', 'unknown', 'cold', 'warnings', 'errors', 'missing'] as const;
const HEADINGS = ['function', ...COUNTS, 'p50', 'p95', 'max'];
const ALERTS: Record<string, Style> = { failed: 'red', errors: 'red', warnings: 'yellow', missing: 'yellow' };

type Totals = Record<(typeof COUNTS)[number], number> & { readonly durations: Map<number, number> };

/** The table of functions under the blocks. */
interface Summary {
  /** Counts an invocation in, or with -1 out again, which a block that continues needs. */
  count(invocation: Invocation, sign: 1 | -1): void;
  countMissing(invocation: Invocation, records: number): void;
  format(paint: Painter): string[];
}

/** A summary whose memory does not grow with the number of invocations. */
export function summary(): Summary {
  const functions = new Map<string, Totals>();

  function totalsOf({ functionName = '(unknown)' }: Invocation): Totals {
    const name = functions.size < MAX_FUNCTIONS || functions.has(functionName) ? functionName : '(others)';
    const totals = functions.get(name) ?? emptyTotals();
    functions.set(name, totals);
    return totals;
  }

  function count(invocation: Invocation, sign: 1 | -1): void {
    const totals = totalsOf(invocation);
    totals.runs += sign;
    const outcome = outcomeOf(invocation);
    if (outcome !== 'succeeded') totals[outcome ?? 'unknown'] += sign;
    if (invocation.cold) totals.cold += sign;
    totals.warnings += sign * invocation.warnings;
    totals.errors += sign * invocation.errors;
    if (invocation.durationMs === undefined) return;
    // Four digits are all that is printed, and they bound the number of distinct values.
    const ms = Number(Math.round(invocation.durationMs).toPrecision(4));
    totals.durations.set(ms, (totals.durations.get(ms) ?? 0) + sign);
  }

  function format(paint: Painter): string[] {
    const rows = [...functions]
      .filter(([, totals]) => totals.runs > 0)
      .sort(([a], [b]) => a.localeCompare(b, 'en'))
      .map(([name, totals]) => [
        printable(name),
        ...COUNTS.map((key) => String(totals[key])),
        ...[0.5, 0.95, 1].map((share) => percentile(totals.durations, share)),
      ]);
    if (rows.length === 0) return [];
    const columns = HEADINGS.map((heading, index) => {
      const cells = rows.map((row) => row[index] ?? '');
      if (heading === 'unknown' && cells.every((cell) => cell === '0')) return [];
      const width = Math.max(heading.length, ...cells.map((cell) => cell.length));
      const pad = (cell: string) => (index === 0 ? cell.padEnd(width) : cell.padStart(width));
      const painted = cells.map((cell) => {
        const style = cell === '0' ? 'dim' : ALERTS[heading];
        return style ? paint(style, pad(cell)) : pad(cell);
      });
      return [paint('bold', pad(heading)), ...painted];
    });
    return Array.from({ length: rows.length + 1 }, (_, row) => columns.flatMap((cells) => cells[row] ?? []).join('  '));
  }

  return {
    count,
    countMissing(invocation, records) {
      totalsOf(invocation).missing += records;
    },
    format,
  };
}

function emptyTotals(): Totals {
  return { runs: 0, failed: 0, unknown: 0, cold: 0, warnings: 0, errors: 0, missing: 0, durations: new Map() };
}

/** The nearest-rank percentile of durations that are kept as a count for each value. */
function percentile(durations: Map<number, number>, share: number): string {
  const sorted = [...durations].filter(([, count]) => count > 0).sort(([a], [b]) => a - b);
  let rank = Math.ceil(share * sorted.reduce((sum, [, count]) => sum + count, 0));
  for (const [ms, count] of sorted) {
    rank -= count;
    if (rank <= 0) return duration(ms);
  }
  return '-';
}
