// What appInsightsSink costs: CPU for a record, CPU at start, and heap through an outage. It posts only to loopback.
// Usage: node bench/sinks.mjs [--only TEXT]
// With --only, just the CPU of the cases whose name has that text is measured.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { median, printTable, verdict } from './measure.mjs';
import { RELEASE_FOLDER } from './release.mjs';

const { values: options } = parseArgs({ options: { only: { type: 'string' } } });

const RECORDS = 50_000;
const WARM_UP = 10_000;
const TARGET_RATIO = 0.7;
const TARGET_START_MS = 5;
const QUEUE_MB = 8;
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

// The server is in this process and the app in another, so that only the app's CPU is counted.
let rows = 0;
let isDown = false;
const server = createServer(async (request, response) => {
  const body = await buffer(request);
  if (isDown) return;
  const count = JSON.parse(gunzipSync(body)).length;
  rows += count;
  response.end(JSON.stringify({ itemsReceived: count, itemsAccepted: count, errors: [] }));
}).listen(0, '127.0.0.1');
await once(server, 'listening');
const origin = `http://127.0.0.1:${server.address().port}`;
const env = {
  APPLICATIONINSIGHTS_CONNECTION_STRING: `InstrumentationKey=${crypto.randomUUID()};IngestionEndpoint=${origin}`,
  IDENTITY_ENDPOINT: `${origin}/identity`,
  WEBSITE_SITE_NAME: 'orders',
  WEBSITE_INSTANCE_ID: 'a1b2c3d4'.repeat(8),
};

// Installed as an app has it.
function install(name, from) {
  const folder = path(`../.cache/sinks/${name}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(`${folder}/package.json`, '{}');
  for (const part of ['dist', 'package.json'])
    cpSync(`${from}/${part}`, `${folder}/node_modules/azure-functions-logging/${part}`, { recursive: true });
  return folder;
}
const builds = [install('ours', path('..')), install('other', RELEASE_FOLDER)];

/** Runs the source in a process of its own. Gives the JSON on its last line of stderr, and its stdout. */
async function run(source, extension = 'mjs', folder = builds[0]) {
  const file = `${folder}/app.${extension}`;
  writeFileSync(file, source);
  const { stdout, stderr } = await promisify(execFile)(process.execPath, ['--expose-gc', file], {
    env,
    maxBuffer: 2 ** 28,
  });
  return { result: JSON.parse(stderr.trim().split('\n').at(-1)), stdout };
}

const APP = `
  import { getLogger, runWithContext, setupLogging } from 'azure-functions-logging';
  import { appInsightsSink } from 'azure-functions-logging/app-insights';
  import { cpu, heapMb } from '${new URL('measure.mjs', import.meta.url)}';
  import { messages, nested, real, VARIANTS } from '${new URL('cases.mjs', import.meta.url)}';
  const sink = appInsightsSink();
  setupLogging({ sinks: [sink] });
  const log = getLogger('orders');
  const fields = (n) => ({ order_id: 'o-' + n, total: n * 1.5, currency: 'EUR', express: n % 2 === 0, items: n % 7 });
  const contexts = Array.from({ length: 1000 }, () => {
    const hex = (crypto.randomUUID() + crypto.randomUUID()).replaceAll('-', '');
    const traceParent = '00-' + hex.slice(0, 32) + '-' + hex.slice(32, 48) + '-01';
    return { invocationId: crypto.randomUUID(), functionName: 'order', traceContext: { traceParent } };
  });`;

const CASES = [
  ['message only', "log.info('order accepted')", 1],
  ['5 flat fields', "log.info('order accepted', fields(n))", 1],
  [
    '5 real fields: UUID, email, URL, time, number',
    'log.info(messages[n % VARIANTS], real[n % VARIANTS])',
    1,
    TARGET_RATIO,
  ],
  ['nested, 20 leaves', 'log.info(messages[n % VARIANTS], nested[n % VARIANTS])', 1],
  ['an error with a cause, which is two rows', "log.exception('charge failed', error)", 2],
];

const cpuRows = [];
for (const [name, call, rowsEach, target = 1] of CASES.filter(([name]) => name.includes(options.only ?? ''))) {
  const [times, others] = [[], []];
  for (let round = 0; round < 5 * builds.length; round++) {
    const build = round % builds.length;
    rows = 0;
    // Ten records an invocation, and a post for every thousand.
    const { result, stdout } = await run(
      `${APP}
      const error = new Error('declined', { cause: new Error('timed out') });
      async function write(count) {
        for (let n = 0; n < count; ) {
          await runWithContext({ ...contexts[(n / 10) % 1000] }, () => { do ${call}; while (++n % 10 > 0); });
          if (n % 1000 === 0) await sink.close();
        }
      }
      await write(${WARM_UP});
      const start = cpu();
      await write(${RECORDS});
      console.error((cpu() - start) / ${RECORDS});`,
      'mjs',
      builds[build],
    );
    assert.deepEqual([rows, stdout], [(RECORDS + WARM_UP) * rowsEach, '']);
    (build === 0 ? times : others).push(result);
  }
  const text = `${median(times).toFixed(1)} (${Math.min(...times).toFixed(1)}–${Math.max(...times).toFixed(1)})`;
  // Neighbouring runs share the machine's load, so each is compared with the next.
  const ratio = median(others.map((other, round) => times[round] / other));
  cpuRows.push([name, text, verdict(ratio.toFixed(2), ratio <= target), target]);
}
printTable(['From the log call to the answer', 'CPU a record, µs', '÷ 0.2', 'Target'], cpuRows);
if (options.only) process.exit();

async function startMs(extension, withSink) {
  const load = (name) => (extension === 'mjs' ? `(await import('${name}'))` : `require('${name}')`);
  const sinks = withSink ? `[${load('azure-functions-logging/app-insights')}.appInsightsSink()]` : 'undefined';
  const source = `const start = process.cpuUsage();
    const lib = ${load('azure-functions-logging')};
    lib.setupLogging({ sinks: ${sinks} });
    lib.getLogger('orders').info('first record');
    const { user, system } = process.cpuUsage(start);
    console.error((user + system) / 1000);`;
  return (await run(source, extension)).result;
}

const startRows = [];
for (const [name, extension] of Object.entries({ ESM: 'mjs', CJS: 'cjs' })) {
  const added = [];
  for (let round = 0; round < 21; round++)
    added.push((await startMs(extension, true)) - (await startMs(extension, false)));
  startRows.push([name, verdict(median(added).toFixed(1), median(added) < TARGET_START_MS), TARGET_START_MS]);
}
printTable(['Import, set-up and one record', 'CPU added, ms', 'Target'], startRows);

// The server takes each post and never answers. Each step logs one queue's worth of lines.
isDown = true;
const STEP = Math.ceil((QUEUE_MB * 2 ** 20) / 1000);
const outage = await run(`${APP}
  const note = 'word '.repeat(140);
  const before = await heapMb();
  const grown = [];
  for (let step = 0; step < 10; step++) {
    for (let n = 0; n < ${STEP}; n++) log.info('order accepted', { ...fields(n), note });
    grown.push((await heapMb()) - before);
  }
  await sink.close();
  process.on('exit', () => console.error(JSON.stringify(grown)));`);
const atHost = outage.stdout.split('\n').filter((line) => line.includes('"order accepted"')).length;
assert.equal(atHost, 10 * STEP);
const [second, last] = [outage.result[1], outage.result[9]];
printTable(
  ['An outage', 'Heap grown after 2 queues, MB', 'After 10', 'Records that reached the host'],
  [[`${10 * STEP} records of 1 kB`, second.toFixed(1), verdict(last.toFixed(1), last < second + 1), atHost]],
);
server.close().closeAllConnections();
