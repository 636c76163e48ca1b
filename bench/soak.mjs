// A million invocations, 200 at a time, with failures, late lines, debug buffers and pool tasks.
import assert from 'node:assert/strict';
import { addFields, getLogger, hostSink, setupLogging } from 'azure-functions-logging';
import { captureLogs } from 'azure-functions-logging/testing';
import { carry } from 'azure-functions-logging/threads';
import { Piscina } from 'piscina';
import { heapMb, printTable, verdict } from './measure.mjs';
import { invoke } from './worker.mjs';

const [TOTAL, BASELINE, AT_ONCE] = [1_000_000, 100_000, 200];
const BITS = { start: 1, detail: 2, task: 4, late: 8, 'invocation completed': 16, 'invocation failed': 32 };
const [fails, usesPool, logsLate] = [10, 25, 7].map((every) => (n) => n % every === 0);
const expected = (n) =>
  BITS.start |
  (fails(n) ? BITS.detail | BITS['invocation failed'] : BITS['invocation completed']) |
  (usesPool(n) && BITS.task) |
  (logsLate(n) && BITS.late);

// Outside the heap, one byte an invocation.
const seen = new Uint8Array(TOTAL);
const counts = { records: 0, doubled: 0, misattributed: 0 };

function note(record, isInPlace) {
  const { n } = record.extra;
  counts.records++;
  if (record.invocation_id !== `id-${n}` || Number(record.trace_id) !== n + 1 || !isInPlace) counts.misattributed++;
  if (seen[n] & BITS[record.message]) counts.doubled++;
  seen[n] |= BITS[record.message];
}

function onLine(context, line) {
  const record = JSON.parse(line);
  note(record, context.running && context.invocationId === record.invocation_id);
}

// Late lines go to the console, which the capture stands in for.
const captured = captureLogs();
const lateLines = {
  write: ({ line, record }) => line.includes('"late":true') && note(record, record.message === 'late'),
};
setupLogging({ debugOnError: true, summary: true, checkHostJson: false, sinks: [hostSink(), lateLines] });
const log = getLogger('soak');
const pool = new Piscina({ filename: new URL('task.mjs', import.meta.url).href, minThreads: 1, maxThreads: 1 });
const turn = () => new Promise((resolve) => setImmediate(resolve));

async function handler(n) {
  addFields({ n });
  log.info('start');
  log.bind({ step: 1 }).debug('detail');
  await (usesPool(n) ? pool.run(carry({ n, lines: 1 })) : turn());
  if (logsLate(n)) setTimeout(() => log.info('late', { n }), 1);
  if (fails(n)) throw new Error(`token=${n}`);
}

let next = 0;
async function runUpTo(end) {
  const lane = async () => {
    for (; next < end; captured.clear()) await invoke(next++, handler, { onLine });
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  return heapMb();
}

const before = await runUpTo(BASELINE);
const after = await runUpTo(TOTAL);
await pool.destroy();

const incomplete = seen.filter((bits, n) => bits !== expected(n)).length;
assert.equal(next, TOTAL);
assert.deepEqual([incomplete, counts.doubled, counts.misattributed], [0, 0, 0]);
printTable(
  ['Soak', 'Result', 'Target'],
  [
    ['Records, none of them lost, doubled or misattributed', counts.records.toLocaleString('en'), 'none'],
    [
      'Heap at 100,000 and at 1,000,000',
      verdict(`${before.toFixed(1)} and ${after.toFixed(1)} MB`, after - before < 5),
      'grows under 5 MB',
    ],
  ],
);
