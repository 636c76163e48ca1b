// Pipes generated logs through the built `view` command, and prints its speed and peak memory. Speed is
// measured in the command's own CPU time, so other work on the computer hardly changes it.
// The case `page` opens 100,000 records in Chromium. Needs Node 22.18 or later.
// Usage: node bench/view.mjs [--mb 300] [--cli dist/cli.mjs] [case...]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { bookings } from '../src/cli/view/fixtures/bookings.ts';
import { launch } from '../src/cli/view/fixtures/chromium.mjs';

const ID = 'INVOCATION-ID-PLACEHOLDER-0123456789';
const REPORT_USAGE = `data:text/javascript,import { writeSync } from 'node:fs';
  process.on('exit', () => writeSync(3, JSON.stringify(process.resourceUsage())));`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    mb: { type: 'string', default: '300' },
    cli: { type: 'string', default: fileURLToPath(new URL('../dist/cli.mjs', import.meta.url)) },
  },
});

const invocation = [1, 2, 3, 4, 5].map((seq) =>
  JSON.stringify({
    timestamp: `2026-01-15T10:30:00.${seq}00Z`,
    level: 'INFO',
    logger: seq < 5 ? 'orders' : 'invocation',
    message: seq < 5 ? 'order line accepted' : 'invocation completed',
    invocation_id: ID,
    function_name: 'order',
    trace_id: '4bf92f3577b34da6a3ce929d0e0e4736',
    cold_start: false,
    exception: null,
    extra: seq < 5 ? { order_id: 'o-999', sku: 'blue-m', quantity: seq } : { duration_ms: 420, status: 200 },
    span_id: '00f067aa0ba902b7',
    seq,
  }),
);
const dimensions = JSON.stringify({ Category: 'Function.order.User', LogLevel: 'Information', InvocationId: ID });
const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
const each = (format) => invocation.map(format).join('');

const lines = each((line) => `${line}\n`);
const csvHead = 'timestamp [UTC],message,severityLevel,customDimensions\r\n';
const csv = each((line) => `"1/15/2026, 10:30:00.100 AM",${quoted(line)},1,${quoted(dimensions)}\r\n`);
const row = (line) => JSON.stringify(['2026-01-15T10:30:00.1Z', line, dimensions], null, 2);
const consoleLines = [
  `Executing 'Functions.order' (Reason='Timer fired', Id=${ID})`,
  ...invocation.slice(0, 2),
  'a line from console.log',
  `Executed 'Functions.order' (Failed, Id=${ID}, Duration=420ms)`,
  'System.Private.CoreLib: Exception while executing function: Functions.order. System.Private.CoreLib: Result: Failure',
  'Exception: declined',
  'Stack: Error: declined',
  '    at charge (/app/payments.js:25:11)',
];
const failures = consoleLines.map((line) => `api:dev: [2026-01-15T10:30:00.500Z] ${line}\n`).join('');

const PAGE = new URL('../.cache/bench.html', import.meta.url);
const top = (what) => ({ chunks: bookingChunks, args: ['--top', what] });

const CASES = {
  lines: { body: lines },
  csv: { head: csvHead, body: csv },
  json: {
    head: '{"tables":[{"columns":[{"name":"timestamp"},{"name":"message"},{"name":"customDimensions"}],"rows":[\n',
    body: each((line) => `${row(line)},\n`),
    tail: `${row(invocation[0])}]}]}\n`,
  },
  'lines-group': { body: lines, args: ['--group'] },
  'csv-group': { head: csvHead, body: csv, args: ['--group'] },
  'failures-group': { body: failures, args: ['--group'] },
  filters: {
    chunks: bookingChunks,
    args: ['--where', 'total>200', '--grep', 'card', '--since', '2026-01-15', '--json'],
  },
  'top-errors': top('errors'),
  'top-slow': top('slow'),
  'top-calls': top('calls'),
  'top-bytes': top('bytes'),
  'top-unique': top('booking_id'),
  'top-console': { body: failures, args: ['--top', 'errors'] },
  html: { chunks: bookingChunks, args: ['--html', fileURLToPath(PAGE)] },
  resent: { body: each((line) => `${line.replace(/\}$/, ',"resent":true}')}\n`) },
  'endless-line': { body: 'no line break '.repeat(100) },
  'unclosed-quote': { head: `${csvHead}"1/15/2026, 10:30:00.100 AM","`, body: `${'no closing quote '.repeat(10)}\n` },
};

function* generate({ head = '', body, tail = '' }, bytes) {
  yield head;
  for (let sent = 0, id = 0; sent < bytes; ) {
    let chunk = '';
    while (chunk.length < 65_536) chunk += body.replaceAll(ID, String(id++).padEnd(ID.length, '-'));
    sent += chunk.length;
    yield chunk;
  }
  yield tail;
}

function* bookingChunks(_input, bytes) {
  let [chunk, sent] = ['', 0];
  for (const line of bookings(bytes / 2000)) {
    chunk += `${line}\n`;
    if (chunk.length < 65_536) continue;
    yield chunk;
    [chunk, sent] = ['', sent + chunk.length];
    if (sent >= bytes) return;
  }
}

async function openPage() {
  const input = [...bookings(21_100)].slice(0, 100_000).join('\n');
  const written = execFileSync(process.execPath, [values.cli, 'view', '--html', fileURLToPath(PAGE)], { input });
  const browser = await launch();
  const page = await browser.newPage();
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Performance.enable', { timeDomain: 'threadTicks' });
  const start = performance.now();
  await page.goto(PAGE.href);
  await page.waitForSelector('canvas');
  const seconds = (performance.now() - start) / 1000;
  const cpu = (await devtools.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration').value;
  await browser.close();
  console.log(
    `page            opens in ${seconds.toFixed(1)} s, with ${cpu.toFixed(1)} s of its main thread's CPU  ${written}`.trim(),
  );
}

async function measure(name) {
  if (name === 'page') return openPage();
  const { args = [], chunks = generate, ...input } = CASES[name];
  const megabytes = Number(values.mb);
  const child = spawn(process.execPath, ['--import', REPORT_USAGE, values.cli, 'view', ...args], {
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
    env: { FORCE_COLOR: '1' },
  });
  child.stdout.resume();
  const [[code], remarks, usage] = await Promise.all([
    once(child, 'close'),
    text(child.stderr),
    text(child.stdio[3]),
    pipeline(chunks(input, megabytes * 1e6), child.stdin),
  ]);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(usage);
  const seconds = (userCPUTime + systemCPUTime) / 1e6;
  const peak = Math.round((maxRSS * 1024) / 1e6);
  if (code !== 0) process.exitCode = 1;
  const speed = `${seconds.toFixed(0).padStart(4)} s ${(megabytes / seconds).toFixed(0).padStart(4)} MB/s`;
  console.log(`${name.padEnd(15)} ${speed}  peak RSS ${String(peak).padStart(3)} MB  ${remarks.trim()}`.trimEnd());
}

const names = [...Object.keys(CASES), 'page'];
mkdirSync(new URL('.', PAGE), { recursive: true });
const unknown = positionals.find((name) => !names.includes(name));
if (unknown) throw new Error(`No case "${unknown}". The cases: ${names.join(', ')}.`);
console.log(`${values.mb} MB each, Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of positionals.length > 0 ? positionals : names) await measure(name);
