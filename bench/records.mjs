// CPU time for one record. Rounds of all loggers are interleaved, and each figure is a median over the rounds.
// Usage: node bench/records.mjs [records in each invocation] [--pino-only] [--host-sink] [--case NAME]…
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { CASES, VARIANTS } from './cases.mjs';
import { INVOCATION_ID, LOGGERS, output } from './loggers.mjs';
import { cpu, median, printTable, verdict } from './measure.mjs';

const { values: options, positionals } = parseArgs({
  options: {
    'pino-only': { type: 'boolean' },
    'host-sink': { type: 'boolean' },
    case: { type: 'string', multiple: true },
  },
  allowPositionals: true,
});
const unknown = options.case?.find((name) => !CASES.some((each) => each.name === name));
if (unknown) throw new Error(`No case is named "${unknown}". Choose from ${CASES.map(({ name }) => name).join(', ')}.`);
const loggers = Object.fromEntries(Object.entries(LOGGERS).slice(0, options['pino-only'] ? 3 : undefined));

const ROUNDS = 21;
/** Each logger's work to start an invocation, such as pino's child, is timed too, and spread over this many calls. */
const RECORDS_PER_INVOCATION = Number(positionals[0] ?? 100);
const WARMING_CALLS = 5000;
const ROUND_MICROSECONDS = 30_000;

/** Nanoseconds for each call. */
function time(logger, each, calls) {
  const { name } = each;
  const call = logger[each.call ?? name];
  logger.prepare?.(each);
  // A new set-up learns the app settings with its first records. That cost belongs to cold-start.mjs.
  logger.enter(() => Array.from({ length: VARIANTS }, (_, n) => call(n)), name);
  const before = output.lines;
  let done = 0;
  const invocation = () => {
    for (const end = Math.min(calls, done + RECORDS_PER_INVOCATION); done < end; done++) call(done % VARIANTS);
  };
  const start = cpu();
  while (done < calls) logger.enter(invocation, name);
  const spent = cpu() - start;
  assert.equal(output.lines - before, name === 'disabled' ? 0 : calls);
  return (spent * 1000) / calls;
}

function check(logger, each) {
  const { expect, hide } = each;
  time(logger, each, 1);
  if (!expect) return;
  JSON.parse(output.last);
  for (const text of [INVOCATION_ID, ...expect])
    assert.ok(output.last.includes(text), `${text} is not in ${output.last}`);
  if (hide && logger.hides?.(each)) assert.ok(!output.last.includes(hide), output.last);
}

// winston's stream starts to flow on the next tick.
await new Promise((resolve) => setImmediate(resolve));

// Every case is warmed before any is timed, so that each logger's code has seen all shapes, as it has in an app.
const warmed = CASES.map((each) => ({
  ...each,
  runs: Object.values(loggers).map((logger) => {
    check(logger, each);
    time(logger, each, WARMING_CALLS);
    const calls = Math.ceil((ROUND_MICROSECONDS * 1000) / Math.max(time(logger, each, WARMING_CALLS), 10));
    return { logger, calls, times: [] };
  }),
}));
const rows = warmed.filter(({ name }) => options.case?.includes(name) ?? true);

for (let round = 0; round < ROUNDS; round++) {
  for (const row of rows)
    for (const run of round % 2 ? row.runs.toReversed() : row.runs) run.times.push(time(run.logger, row, run.calls));
}

printTable(
  ['Case', 'ours ÷ 0.2', 'ours ÷ pino', ...Object.keys(loggers).map((name) => `${name}, ns`)],
  rows.map(({ title, runs }) => {
    const [ours, released, pino] = runs;
    const against = (other) => median(ours.times.map((time, round) => time / other.times[round])).toFixed(2);
    const times = runs.map(({ times }) => Math.round(median(times)));
    return [title, verdict(against(released), against(released) <= 1), against(pino), ...times];
  }),
);
