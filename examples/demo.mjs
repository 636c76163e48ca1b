// Runs the example app on the test host and prints its records. With --json it prints them as the host gets them.
// With --html FILE it writes them as the page of `view --html`.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { createTestHost } from 'azure-functions-logging/testing';
import { build } from 'esbuild';

const { json, html } = parseArgs({ options: { json: { type: 'boolean' }, html: { type: 'string' } } }).values;
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
// The summaries name the instance, and this machine is none.
Object.assign(process.env, { LOG_FORMAT: 'json', WEBSITE_INSTANCE_ID: 'local' });

// Built inside this package, where the app's imports resolve without an install of its own.
const outdir = path('../.cache/demo');
await build({ entryPoints: [path('orders-app/src/**/*.ts')], outdir, format: 'esm', sourcemap: 'inline' });
const app = pathToFileURL(`${outdir}/index.js`).href;

const lines = [...(await runApp()), ...(await killAndRestart())];
const input = `${lines.join('\n')}\n`;
assert.match(input, /"status":429/, 'The slow dependency should have been listed.');
assert.match(input, /payments\.ts:\d+/, 'The stack should point into the source.');
assert.match(input, /"waiting_for":\[\{"message":"ask the depot"/, 'The time-out should have been explained.');
assert.match(input, /"function_name":"pack".*"reason":"died"/, 'The killed worker should have been explained.');

if (json) process.stdout.write(input);
else if (html) view('--html', html);
else {
  console.log('Nine invocations. One is slowed by 429s, one fails, one times out and one gets its worker killed.\n');
  view('--group');
  console.log('\nWhich dependency is slow? view --top calls\n');
  view('--top', 'calls');
  console.log('\nFor the JSON that Azure receives: npm run demo -- --json');
  console.log('For a page to explore:            npm run demo -- --html report.html');
}

function view(...args) {
  execFileSync(process.execPath, [path('../dist/cli.mjs'), 'view', ...args], { input, stdio: ['pipe', 1, 2] });
}

async function runApp() {
  let asked = 0;
  const rates = createServer((_request, response) => {
    setTimeout(() => response.writeHead(++asked < 3 ? 429 : 200).end('{"eur":0.92}'), 120);
  });
  await once(rates.listen(0, '127.0.0.1'), 'listening');
  process.env.RATES_URL = `http://127.0.0.1:${rates.address().port}`;

  const host = createTestHost({ appDirectory: path('orders-app') });
  await import(app);
  await Promise.all([
    host.invoke('order', { body: { id: 'o-1', total: 58 } }),
    host.invoke('order', { body: { id: 'o-2', total: 920 } }),
    host.invoke('order', { body: 'not an order', query: { code: 'example-function-key-1' } }),
  ]);
  await Promise.all([
    host.invoke('quote'),
    host.invoke('invoice', { body: { id: 'o-1', total: 58 }, triggerMetadata: { DequeueCount: 1 } }),
    host.invoke('deliveries', { body: [{ parcel: 'p-1', depot: 'north' }, { parcel: 'p-2' }] }),
    host.invoke('sweep'),
  ]);
  rates.close().closeAllConnections();
  // The test host plays the 30 seconds of host.json without waiting for them.
  await Promise.all([host.invoke('stock', { query: { depot: 'south' } }), host.timeOut()]);
  return host.logs.map(({ message }) => message);
}

/** Kills a worker in a busy loop, as the host would, and gives what the next one prints. */
async function killAndRestart() {
  const temp = mkdtempSync(join(tmpdir(), 'demo-'));
  const env = { ...process.env, TMPDIR: temp, TEMP: temp };
  const start = (...args) => spawn(process.execPath, [path('killed-worker.mjs'), app, ...args], { env });
  const files = () => readdirSync(temp, { recursive: true, withFileTypes: true }).filter((each) => each.isFile());
  const isInLoop = () =>
    files().some(({ parentPath, name }) => readFileSync(join(parentPath, name)).includes('packing'));

  const stuck = start('hang');
  while (stuck.exitCode === null && !isInLoop()) await sleep(50);
  if (stuck.kill('SIGKILL')) await once(stuck, 'exit');
  const next = start();
  const printed = await Promise.all([text(next.stdout), text(next.stderr)]);
  rmSync(temp, { recursive: true });
  return printed.join('').trim().split('\n');
}
