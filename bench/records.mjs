// CPU time for one record. Rounds of all loggers are interleaved, and each figure is a median over the rounds.
import assert from 'node:assert/strict';
import { CASES, VARIANTS } from './cases.mjs';
import { INVOCATION_ID, LOGGERS, output } from './loggers.mjs';
import { cpu, median, printTable, verdict } from './measure.mjs';

const ROUNDS = 21;
/** Each logger's work to start an invocation, such as pino's child, is timed too, and spread over this many calls. */
const RECORDS_PER_INVOCATION = Number(process.argv[2] ?? 100);
const ROUND_MICROSECONDS = 30_000;

/** Nanoseconds for each call. */
function time(logger, name, calls) {
  const call = logger[name];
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

function check(logger, { name, expect, hide }) {
  time(logger, name, 1);
  if (!expect) return;
  JSON.parse(output.last);
  for (const text of [INVOCATION_ID, ...expect])
    assert.ok(output.last.includes(text), `${text} is not in ${output.last}`);
  if (hide && logger.redacts) assert.ok(!output.last.includes(hide), output.last);
}

// winston's stream starts to flow on the next tick.
await new Promise((resolve) => setImmediate(resolve));

// Every case is warmed before any is timed, so that each logger's code has seen all shapes, as it has in an app.
const runs = CASES.map((each) =>
  Object.values(LOGGERS).map((logger) => {
    check(logger, each);
    time(logger, each.name, 10_000);
    const calls = Math.ceil((ROUND_MICROSECONDS * 1000) / Math.max(time(logger, each.name, 10_000), 10));
    return { logger, name: each.name, calls, times: [] };
  }),
);

for (let round = 0; round < ROUNDS; round++) {
  for (const row of runs)
    for (const run of round % 2 ? row.toReversed() : row) run.times.push(time(run.logger, run.name, run.calls));
}

printTable(
  ['Case', 'ours ÷ pino', 'Target', ...Object.keys(LOGGERS).map((name) => `${name}, ns`)],
  CASES.map(({ title, target }, index) => {
    const [ours, pino] = runs[index];
    const ratio = median(ours.times.map((nanoseconds, round) => nanoseconds / pino.times[round]));
    return [
      title,
      verdict(ratio.toFixed(2), ratio <= (target ?? Infinity)),
      target ?? 'none',
      ...runs[index].map(({ times }) => Math.round(median(times))),
    ];
  }),
);
