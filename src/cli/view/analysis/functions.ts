import type { Line } from '../line.ts';
import { type Invocation, outcomeOf, type Story } from './invocation.ts';
import type { Table } from './ranking.ts';

const MAX_FUNCTIONS = 1000;
const NONE = { runs: 0, failed: 0, unknown: 0, cold: 0, warnings: 0, errors: 0, missing: 0 };

type Totals = typeof NONE & { readonly durations: Map<number, number> };

/** The runs of `seq` numbers that never arrived: for the number after each run, the first of the run. */
export function gapsIn(lines: readonly Line[], earlier?: Invocation): Map<number, number> {
  const gaps = new Map<number, number>();
  // A lean line has no number, so it may be what fills a gap.
  if (lines.some(({ origin }) => origin === 'lean')) return gaps;
  let last = earlier?.seq ?? 0;
  for (const seq of lines.flatMap(({ record }) => record.seq ?? []).sort((a, b) => a - b)) {
    if (seq > last + 1) gaps.set(seq, last + 1);
    last = Math.max(last, seq);
  }
  return gaps;
}

/** Counts for each function, in memory that does not grow with the number of invocations. */
export function functionTotals(): { add(story: Story): void; table(): Table } {
  const functions = new Map<string, Totals>();

  function count(invocation: Invocation, sign: 1 | -1): Totals {
    const { functionName = '(unknown)', durationMs } = invocation;
    const name = functions.size < MAX_FUNCTIONS || functions.has(functionName) ? functionName : '(others)';
    const totals = functions.get(name) ?? { ...NONE, durations: new Map() };
    functions.set(name, totals);
    totals.runs += sign;
    const outcome = outcomeOf(invocation);
    if (outcome !== 'succeeded') totals[outcome ?? 'unknown'] += sign;
    if (invocation.cold) totals.cold += sign;
    totals.warnings += sign * invocation.warnings;
    totals.errors += sign * invocation.errors;
    // Four digits are all that is printed, and they bound the number of distinct values.
    const ms = Number(Math.round(durationMs ?? Number.NaN).toPrecision(4));
    if (!Number.isNaN(ms)) totals.durations.set(ms, (totals.durations.get(ms) ?? 0) + sign);
    return totals;
  }

  function add({ invocation, lines, earlier }: Story): void {
    if (!invocation) return;
    if (earlier) count(earlier, -1);
    const totals = count(invocation, 1);
    for (const [next, first] of gapsIn(lines, earlier)) totals.missing += next - first;
  }

  function table(): Table {
    const rows = [...functions]
      .filter(([, { runs }]) => runs > 0)
      .sort(([a], [b]) => a.localeCompare(b, 'en'))
      .map(([key, { durations, ...counts }]) => {
        const [p50_ms, p95_ms, max_ms] = [0.5, 0.95, 1].map((share) => percentile(durations, share));
        return { key, function: key, ...counts, p50_ms, p95_ms, max_ms };
      });
    const counts = Object.keys(NONE).filter((name) => name !== 'unknown' || rows.some(({ unknown }) => unknown > 0));
    return { columns: ['function', ...counts, 'p50_ms', 'p95_ms', 'max_ms'], rows, notes: [] };
  }

  return { add, table };
}

/** The nearest-rank percentile of durations that are kept as a count for each value. */
function percentile(durations: Map<number, number>, share: number): number | undefined {
  const sorted = [...durations].filter(([, count]) => count > 0).sort(([a], [b]) => a - b);
  let rank = Math.ceil(share * sorted.reduce((sum, [, count]) => sum + count, 0));
  for (const [ms, count] of sorted) {
    rank -= count;
    if (rank <= 0) return ms;
  }
  return undefined;
}
