// CPU time to import a logger, set it up and write one record to stdout, in a fresh process each time.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { median, printTable, verdict } from './measure.mjs';

const ROUNDS = 21;
const TARGET = 0.35;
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
    "lib.setupLogging(); lib.getLogger('orders').info('first record', { order_id: 'o-1' });",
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

// What the Functions worker has loaded by the time it loads an app.
const AS_IN_WORKER =
  "for (const name of ['fs', 'http2', 'stream', 'zlib']) process.getBuiltinModule(name); process.stdout;";

function script(name, format, prelude) {
  const [specifier, use] = USES[name];
  const file = `${folder}/${name}.${format === 'ESM' ? 'mjs' : 'cjs'}`;
  const load = format === 'ESM' ? `await import('${specifier}')` : `require('${specifier}')`;
  writeFileSync(
    file,
    `${prelude} const start = process.cpuUsage(); const lib = ${load}; ${use}\nconst { user, system } = process.cpuUsage(start); process.stderr.write(String(user + system));`,
  );
  return file;
}

function milliseconds(file) {
  const { stdout, stderr } = spawnSync(process.execPath, [file], { encoding: 'utf8', env: {} });
  assert.match(stdout, /first record/, stderr);
  return Number(stderr) / 1000;
}

const rows = ['', AS_IN_WORKER].flatMap((prelude) =>
  ['ESM', 'CJS'].map((format) => {
    const files = Object.keys(USES).map((name) => script(name, format, prelude));
    const rounds = Array.from({ length: ROUNDS }, () => files.map(milliseconds));
    const ratio = median(rounds.map(([ours, pino]) => ours / pino));
    const times = files.map((_, index) => median(rounds.map((round) => round[index])).toFixed(1));
    if (prelude) return [`the same with Node's streams loaded, ${format}`, ratio.toFixed(2), 'none', ...times];
    return [`cold start, ${format}`, verdict(ratio.toFixed(2), ratio <= TARGET), TARGET, ...times];
  }),
);
printTable(['Case', 'ours ÷ pino', 'Target', ...Object.keys(USES).map((name) => `${name}, ms`)], rows);
