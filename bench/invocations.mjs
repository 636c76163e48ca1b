// What we add to an invocation that logs nothing, and how many records a second come from threads.
import assert from 'node:assert/strict';
import { setupLogging } from 'azure-functions-logging';
import { carry } from 'azure-functions-logging/threads';
import { Piscina } from 'piscina';
import { cpu, median, printTable, verdict } from './measure.mjs';
import { invoke } from './worker.mjs';

const INVOCATIONS = 20_000;
const handler = async () => ({ status: 200 });

async function microseconds() {
  const start = cpu();
  for (let n = 0; n < INVOCATIONS; n++) await invoke(n, handler);
  return (cpu() - start) / INVOCATIONS;
}

async function rounds(measure, count = 15) {
  const results = [];
  for (let round = 0; round < count; round++) results.push(await measure());
  return median(results);
}

// Before the set-up, not interleaved: once async context is in use, every promise in the process pays for it.
const bare = await rounds(microseconds);
setupLogging({ checkHostJson: false });
const added = (await rounds(microseconds)) - bare;

const pool = new Piscina({ filename: new URL('task.mjs', import.meta.url).href, minThreads: 1, maxThreads: 1 });
// Few rounds, so that all of them stay within what threads may log in one burst.
const perSecond = await rounds(async () => {
  const [tasks, lines] = [100, 100];
  let received = 0;
  const start = performance.now();
  const run = (n) => invoke(n, () => pool.run(carry({ n, lines })), { onLine: () => received++ });
  await Promise.all(Array.from({ length: tasks }, (_, n) => run(n)));
  assert.equal(received, tasks * lines);
  return (received * 1000) / (performance.now() - start);
}, 9);
await pool.destroy();

printTable(
  ['Measure', 'Result', 'Target'],
  [
    ['CPU that we add to an invocation', verdict(`${added.toFixed(1)} µs`, added < 10), 'under 10 µs'],
    [
      'Records a second from one pool thread, by the clock',
      (Math.round(perSecond / 1000) * 1000).toLocaleString('en'),
      'none',
    ],
  ],
);
