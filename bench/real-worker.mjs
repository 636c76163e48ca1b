// CPU time of the whole worker process for each invocation, on Microsoft's Node worker. Runs when WORKER_JS names the
// nodejsWorker.js of a built copy. Rounds on two workers are interleaved. Name functions to compare only those.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { LINES, SETUPS } from './booking.mjs';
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

const stock = createServer((_request, response) => response.end('{"count":12}'))
  .listen(0, '127.0.0.1')
  .unref();
await once(stock, 'listening');
const STOCK_URL = `http://127.0.0.1:${stock.address().port}`;

let lines = 0;
const start = ({ logger = 'ours', options = {} }, onLine = () => lines++) =>
  startWorker(folder, { ...SETTINGS, STOCK_URL, LOGGER: logger, OPTIONS: JSON.stringify(options) }, onLine);
const usage = async (worker) => JSON.parse(await worker.invoke('usage'));

/** The fewest lines that an invocation of each function sends, on average. */
const LEAST_LINES = { ten: 10, plain: 10, book: 1 + LINES / 20, fetch: 0, empty: 0 };

async function microseconds(worker, name) {
  const [before, linesBefore] = [await usage(worker), lines];
  const lane = async () => {
    for (let n = 0; n < INVOCATIONS / AT_ONCE; n++) await worker.invoke(name, { mayFail: name === 'book' });
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
  const after = await usage(worker);
  assert(lines - linesBefore >= LEAST_LINES[name] * INVOCATIONS);
  return (after.userCPUTime + after.systemCPUTime - before.userCPUTime - before.systemCPUTime) / INVOCATIONS;
}

async function compare([title, name, ours, other, target]) {
  const workers = await Promise.all([start(ours), start(other)]);
  const rounds = [];
  for (let round = -WARMING_ROUNDS; round < ROUNDS; round++) {
    const times = [];
    for (const index of round % 2 ? [1, 0] : [0, 1]) times[index] = await microseconds(workers[index], name);
    if (round >= 0) rounds.push(times);
  }
  for (const worker of workers) worker.stop();
  const ratio = median(rounds.map(([ours, theirs]) => ours / theirs));
  const times = [0, 1].map((index) => Math.round(median(rounds.map((round) => round[index]))));
  return [title, verdict(ratio.toFixed(2), ratio <= (target ?? Infinity)), target ?? 'none', ...times];
}

const NONE = { logger: 'none' };
const COMPARISONS = [
  [
    'The booking app with capture, keep and lean ÷ no library',
    'book',
    { options: SETUPS['capture, keep, lean'] },
    NONE,
    0.9,
  ],
  ['Ten real records ÷ pino writing to `context.log`', 'ten', {}, { logger: 'pino' }, 0.95],
  ['The same ÷ `postMortem: false`, which has no flight recorder', 'ten', {}, { options: { postMortem: false } }, 1.05],
  ['Ten `context.log` lines ÷ no library', 'plain', {}, NONE, 1.15],
  ['Three loopback fetches ÷ `calls: false`', 'fetch', {}, { options: { calls: false } }, 1.1],
  ['An empty invocation ÷ no library', 'empty', {}, NONE],
];
const wanted = process.argv.slice(2);
const rows = [];
for (const each of COMPARISONS) if (wanted.length === 0 || wanted.includes(each[1])) rows.push(await compare(each));
printTable(['On the real worker', 'Ratio', 'Target', 'ours, µs', 'other, µs'], rows);
if (wanted.length > 0) process.exit();

const counts = { arrived: 0, dropped: 0 };
const count = (line) => {
  if (line.includes('"row imported"')) counts.arrived++;
  else counts.dropped += JSON.parse(line).extra.dropped;
};
const worker = await start({}, count);
await worker.invoke('flood');
const megabytes = Math.round((await usage(worker)).maxRSS / 1024);
await sleep(100);
worker.stop();
assert.equal(counts.arrived + counts.dropped, FLOOD);
stock.close().closeAllConnections();
printTable(
  ['A thread logs 1,500,000 records', 'Result', 'Target'],
  [
    ['Peak memory of the worker', verdict(`${megabytes} MB`, megabytes < 350), 'under 350 MB'],
    ['Records sent, and dropped and counted', `${counts.arrived}, ${counts.dropped}`, 'none'],
  ],
);
