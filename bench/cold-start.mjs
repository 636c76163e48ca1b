// CPU time to import a logger, set it up, start the app and write one record to stdout, in a fresh process each time.
// The library puts off what it can, so its first invocation and its first masked secret are timed too.
// Usage: node bench/cold-start.mjs [--pino-only]
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { median, printTable, verdict } from './measure.mjs';
import { SETTINGS } from './settings.mjs';

const ROUNDS = 21;
const TARGET = process.version.startsWith('v22') ? 0.7 : 0.9;
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

// Installed as an app has it.
const folder = path('../.cache/cold-start');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
writeFileSync(`${folder}/package.json`, '{}');
for (const name of ['dist', 'package.json'])
  cpSync(path(`../${name}`), `${folder}/node_modules/azure-functions-logging/${name}`, { recursive: true });
const logging = {
  applicationInsights: { samplingSettings: { isEnabled: true, excludedTypes: 'Request' } },
  logLevel: { default: 'Warning', Function: 'Information', 'Host.Results': 'Information' },
};
writeFileSync(`${folder}/host.json`, JSON.stringify({ version: '2.0', functionTimeout: '00:10:00', logging }, null, 2));

const FIELDS = "{ order_id: 'o-1' }";
const invocation = (call) => `await worker.invoke(0, () => ${call}, { onLine: (_, line) => lines.push(line) });`;

/** The package, and the steps that are timed one after the other. The first includes the import. */
const USES = {
  ours: [
    'azure-functions-logging',
    `lib.setupLogging(); await worker.startApp(process.cwd()); lib.getLogger('orders').info('first record', ${FIELDS});`,
    invocation(`lib.getLogger('orders').info('order accepted', ${FIELDS})`),
    invocation("lib.getLogger('orders').warn('cannot connect to ' + process.env.SQL)"),
  ],
  pino: [
    'pino',
    `const pino = lib.default ?? lib; pino({ timestamp: pino.stdTimeFunctions.isoTime }).info(${FIELDS}, 'first record');`,
  ],
  Powertools: ['@aws-lambda-powertools/logger', `new lib.Logger().info('first record', ${FIELDS});`],
  LogTape: [
    '@logtape/logtape',
    `lib.configureSync({ sinks: { out: lib.getConsoleSink({ formatter: lib.jsonLinesFormatter }) }, loggers: [{ category: 'orders', sinks: ['out'] }, { category: 'logtape', sinks: [] }] }); lib.getLogger('orders').info('first record', ${FIELDS});`,
  ],
  winston: [
    'winston',
    `const w = lib.createLogger ? lib : lib.default; w.createLogger({ transports: [new w.transports.Console()] }).info('first record', ${FIELDS});`,
  ],
};
const names = Object.keys(USES).slice(0, process.argv.includes('--pino-only') ? 2 : undefined);

// What the Functions worker has loaded by the time it reaches the logger's import. V8 goes on optimising that in the
// background, so the clock starts only when the process is idle.
const PRELUDE = `
  for (const name of ['fs', 'http2', 'stream', 'zlib']) process.getBuiltinModule(name);
  process.stdout;
  const worker = await import('${new URL('worker.mjs', import.meta.url)}');
  await import('@azure/functions');
  for (let used = Infinity; used > 2000; ) {
    const before = process.cpuUsage();
    await new Promise((resolve) => setTimeout(resolve, 20));
    used = process.cpuUsage(before).user;
  }
  const [times, lines] = [[], []];
  let start = process.cpuUsage();
  const lap = () => {
    const { user, system } = process.cpuUsage(start);
    times.push((user + system) / 1000);
    start = process.cpuUsage();
  };`;

function script(name, format) {
  const [specifier, ...steps] = USES[name];
  const file = `${folder}/${name}.${format === 'ESM' ? 'mjs' : 'cjs'}`;
  const load = format === 'ESM' ? `await import('${specifier}')` : `require('${specifier}')`;
  const timed = `const lib = ${load}; ${steps.map((step) => `${step} lap();`).join('\n')}`;
  writeFileSync(file, `(async () => { ${PRELUDE} ${timed} console.error(JSON.stringify({ times, lines })); })();`);
  return file;
}

/** The milliseconds of each step. */
function run(file) {
  const { stdout, stderr } = spawnSync(process.execPath, [file], { encoding: 'utf8', cwd: folder, env: SETTINGS });
  assert.match(stdout, /first record/, stderr);
  const { times, lines } = JSON.parse(stderr);
  if (times.length > 1) assert.match(lines.join(), /order accepted.*Password=\[REDACTED\]/);
  return times;
}

const rows = ['ESM', 'CommonJS'].map((format) => {
  const files = names.map((name) => script(name, format));
  const rounds = Array.from({ length: ROUNDS }, () => files.map(run));
  const ratio = median(rounds.map(([ours, pino]) => ours[0] / pino[0]));
  const time = (logger, step) => median(rounds.map((round) => round[logger][step])).toFixed(1);
  const starts = names.map((_, logger) => time(logger, 0));
  return [
    `Cold start, ${format}`,
    verdict(ratio.toFixed(2), ratio <= TARGET),
    TARGET,
    ...starts,
    time(0, 1),
    time(0, 2),
  ];
});
printTable(
  ['Measure', 'ours ÷ pino', 'Target', ...names.map((name) => `${name}, ms`), 'Then: first invocation', 'First secret'],
  rows,
);
