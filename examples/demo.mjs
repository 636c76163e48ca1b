// Runs the example app on the test host and prints its records. With --json it prints them as the host gets them.
// With --html FILE it writes them as the page of `view --html`.
import { execFileSync } from 'node:child_process';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { createTestHost } from 'azure-functions-logging/testing';
import { build } from 'esbuild';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const html = process.argv.includes('--html') && (process.argv[process.argv.indexOf('--html') + 1] ?? 'report.html');
const json = Boolean(html) || process.argv.includes('--json');
process.env.LOG_FORMAT = json ? 'json' : 'color';
// The summaries name the instance, and this machine is none.
process.env.WEBSITE_INSTANCE_ID = 'local';
if (!process.stdout.isTTY) process.env.NO_COLOR ??= '1';

// Built inside this package, where the app's imports resolve without an install of its own.
const outdir = path('../.cache/demo');
await build({ entryPoints: [path('orders-app/src/**/*.ts')], outdir, format: 'esm', sourcemap: 'inline' });
process.setSourceMapsEnabled(true);

const host = createTestHost({ appDirectory: path('orders-app') });
await import(pathToFileURL(`${outdir}/index.js`).href);

const orders = await Promise.all([
  host.invoke('order', { body: { id: 'o-1', total: 58 } }),
  host.invoke('order', { body: { id: 'o-2', total: 920 } }),
  host.invoke('order', { body: 'not an order', query: { code: 'example-function-key-1' } }),
]);
const others = await Promise.all([
  host.invoke('invoice', { body: { id: 'o-1', total: 58 }, triggerMetadata: { DequeueCount: 1 } }),
  host.invoke('deliveries', { body: [{ parcel: 'p-1', depot: 'north' }, { parcel: 'p-2' }] }),
  host.invoke('sweep'),
]);
// The test host plays the 30 seconds of host.json without waiting for them.
const [stuck] = await Promise.all([host.invoke('stock', { query: { depot: 'south' } }), host.timeOut()]);

const input = host.logs.map(({ message }) => message).join('\n');
if (html)
  execFileSync(process.execPath, [path('../dist/cli.mjs'), 'view', '--html', html], { input, stdio: ['pipe', 1, 2] });
else console.log(input);

const failed = [...orders, ...others].filter(({ ok }) => !ok);
if (failed.length !== 1 || failed[0] !== orders[1]) throw new Error('Only the order o-2 should have failed.');
if (!stuck.logs.at(-1).message.includes('ask the depot')) throw new Error('The time-out should have been explained.');
if (!json)
  console.log(
    '\nSeven invocations: one fails and one times out. For the JSON that Azure receives: npm run demo -- --json',
  );
