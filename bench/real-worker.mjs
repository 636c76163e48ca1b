// CPU time of the whole worker process for each invocation, on Microsoft's Node worker. Runs when WORKER_JS names the
// nodejsWorker.js of a built copy. Rounds on the three workers are interleaved.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { FLOOD } from './flood.mjs';
import { startWorker } from './grpc-host.mjs';
import { median, printTable, verdict } from './measure.mjs';
import { SETTINGS } from './settings.mjs';

if (!process.env.WORKER_JS) {
  console.log('Skipped the real worker: set WORKER_JS to the nodejsWorker.js of a built copy.\n');
  process.exit();
}

const [ROUNDS, WARMING_ROUNDS, INVOCATIONS, AT_ONCE] = [21, 6, 1000, 20];
const folder = fileURLToPath(new URL('../.cache/real-worker', import.meta.url));
mkdirSync(folder, { recursive: true });
writeFileSync(`${folder}/package.json`, '{ "main": "index.mjs" }');
writeFileSync(`${folder}/index.mjs`, `import '${new URL('worker-app.mjs', import.meta.url)}';`);
writeFileSync(`${folder}/host.json`, '{ "version": "2.0" }');

let lines = 0;
const start = (LOGGER, onLine = () => lines++) => startWorker(folder, { ...SETTINGS, LOGGER }, onLine);
const usage = async (worker) => JSON.parse(await worker.invoke('usage'));

async function microseconds(worker, name) {
  const [before, linesBefore] = [await usage(worker), lines];
  const lane = async () => {
    for (let n = 0; n < INVOCATIONS / AT_ONCE; n++) await worker.invoke(name);
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  const after = await usage(worker);
  assert.equal(lines - linesBefore, name === 'ten' ? 10 * INVOCATIONS : 0);
  return (after.userCPUTime + after.systemCPUTime - before.userCPUTime - before.systemCPUTime) / INVOCATIONS;
}

async function compare(title, name, other, target) {
  const workers = await Promise.all([start('ours'), start(other)]);
  const rounds = [];
  for (let round = -WARMING_ROUNDS; round < ROUNDS; round++) {
    const times = [];
    for (const index of round % 2 ? [1, 0] : [0, 1]) times[index] = await microseconds(workers[index], name);
    if (round >= 0) rounds.push(times);
  }
  for (const worker of workers) worker.stop();
  const ratio = median(rounds.map(([ours, theirs]) => ours / theirs));
  const times = [0, 1].map((index) => Math.round(median(rounds.map((round) => round[index]))));
  return [title, verdict(ratio.toFixed(2), ratio <= target), target, ...times];
}

printTable(
  ['On the real worker', 'ours ÷ other', 'Target', 'ours, µs', 'other, µs'],
  [
    await compare('ten real records, against pino', 'ten', 'pino', 0.95),
    await compare('an empty invocation, against no library', 'empty', 'none', 1.15),
  ],
);

const counts = { arrived: 0, dropped: 0 };
const count = (line) => {
  if (line.includes('"row imported"')) counts.arrived++;
  else counts.dropped += JSON.parse(line).extra.dropped;
};
const worker = await start('ours', count);
await worker.invoke('flood');
const megabytes = Math.round((await usage(worker)).maxRSS / 1024);
await sleep(100);
worker.stop();
assert.equal(counts.arrived + counts.dropped, FLOOD);
printTable(
  ['A thread logs 1,500,000 records', 'Result', 'Target'],
  [
    ['Peak memory of the worker', verdict(`${megabytes} MB`, megabytes < 350), 'under 350 MB'],
    ['Records sent, and dropped and counted', `${counts.arrived}, ${counts.dropped}`, 'none'],
  ],
);
