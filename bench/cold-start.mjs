// CPU time to import a logger, set it up, start the app and write one record to stdout, in a fresh process each time.
// The app's start is where we check host.json.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { SETTINGS } from './cases.mjs';
import { median, printTable, verdict } from './measure.mjs';

const ROUNDS = 21;
const TARGET = 0.6;
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));

// Installed as an app has it, beside a package that does next to nothing.
const folder = path('../.cache/cold-start');
rmSync(folder, { recursive: true, force: true });
mkdirSync(`${folder}/node_modules/empty`, { recursive: true });
writeFileSync(`${folder}/package.json`, '{}');
for (const name of ['dist', 'package.json'])
  cpSync(path(`../${name}`), `${folder}/node_modules/azure-functions-logging/${name}`, { recursive: true });
writeFileSync(`${folder}/node_modules/empty/package.json`, '{"exports":"./index.cjs"}');
writeFileSync(
  `${folder}/node_modules/empty/index.cjs`,
  "exports.info = (message) => require('fs').writeSync(1, JSON.stringify({ time: new Date(), message }));",
);

const USES = {
  ours: [
    'azure-functions-logging',
    "lib.setupLogging(); await worker.startApp(process.cwd()); lib.getLogger('orders').info('first record', { order_id: 'o-1' });",
  ],
  pino: [
    'pino',
    "(lib.default ?? lib)({ timestamp: (lib.default ?? lib).stdTimeFunctions.isoTime }).info({ order_id: 'o-1' }, 'first record');",
  ],
  Powertools: ['@aws-lambda-powertools/logger', "new lib.Logger().info('first record', { order_id: 'o-1' });"],
  LogTape: [
    '@logtape/logtape',
    "lib.configureSync({ sinks: { out: lib.getConsoleSink({ formatter: lib.jsonLinesFormatter }) }, loggers: [{ category: 'orders', sinks: ['out'] }, { category: 'logtape', sinks: [] }] }); lib.getLogger('orders').info('first record', { order_id: 'o-1' });",
  ],
  winston: [
    'winston',
    "const w = lib.createLogger ? lib : lib.default; w.createLogger({ transports: [new w.transports.Console()] }).info('first record', { order_id: 'o-1' });",
  ],
  floor: ['empty', "lib.info('first record');"],
};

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
  }`;

const SAMPLING = { applicationInsights: { samplingSettings: { isEnabled: true, excludedTypes: 'Request' } } };
const HOST_JSONS = [
  ['as a new project has it', SAMPLING, TARGET],
  ['with levels to work out', { ...SAMPLING, logLevel: { default: 'Warning', Function: 'Information' } }, undefined],
];

function script(name, format) {
  const [specifier, use] = USES[name];
  const file = `${folder}/${name}.${format === 'ESM' ? 'mjs' : 'cjs'}`;
  const load = format === 'ESM' ? `await import('${specifier}')` : `require('${specifier}')`;
  const timed = `const start = process.cpuUsage(); const lib = ${load}; ${use} const { user, system } = process.cpuUsage(start);`;
  writeFileSync(file, `(async () => { ${PRELUDE} ${timed} process.stderr.write(String(user + system)); })();`);
  return file;
}

function milliseconds(file) {
  const { stdout, stderr } = spawnSync(process.execPath, [file], { encoding: 'utf8', cwd: folder, env: SETTINGS });
  assert.match(stdout, /first record/, stderr);
  return Number(stderr) / 1000;
}

const rows = HOST_JSONS.flatMap(([title, logging, target]) =>
  ['ESM', 'CJS'].map((format) => {
    writeFileSync(`${folder}/host.json`, JSON.stringify({ version: '2.0', logging }, null, 2));
    const files = Object.keys(USES).map((name) => script(name, format));
    const rounds = Array.from({ length: ROUNDS }, () => files.map(milliseconds));
    const ratio = median(rounds.map(([ours, pino]) => ours / pino));
    const times = files.map((_, index) => median(rounds.map((round) => round[index])).toFixed(1));
    return [
      `${format}, host.json ${title}`,
      verdict(ratio.toFixed(2), ratio <= (target ?? Infinity)),
      target ?? 'none',
      ...times,
    ];
  }),
);
printTable(['Cold start', 'ours ÷ pino', 'Target', ...Object.keys(USES).map((name) => `${name}, ms`)], rows);
