// One app that prints in every way. MODE is `none`, `default`, `capture` or `off`, and each function is one way to print.
// The request's body is what it prints.
const fs = require('node:fs');
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');
const { promisify } = require('node:util');
const { Worker } = require('node:worker_threads');
const { app } = require('@azure/functions');
const pino = require('pino');

const OPTIONS = { default: {}, capture: { capture: true }, off: { redact: false } }[process.env.MODE];
const FIXED = { base: undefined, timestamp: false };
const savedLog = console.log;
const savedWrite = process.stdout.write.bind(process.stdout);
const earlyPino = pino(FIXED);
if (OPTIONS) require('azure-functions-logging').setupLogging(OPTIONS);

const halves = (whole) => [whole.slice(0, -6), whole.slice(-6)];

const WAYS = {
  context(text, context) {
    for (const method of ['log', 'debug', 'warn', 'error']) context[method]('context.%s %s', method, text);
  },
  console(text) {
    for (const method of ['log', 'debug', 'warn', 'error']) console[method]('console.%s %s', method, text);
  },
  saved(text) {
    savedLog(`saved log ${text}`);
    savedWrite(`saved write ${text}\n`);
  },
  async pino(text) {
    earlyPino.info(`early ${text}`);
    await sleep(200);
    pino(FIXED).info(`default ${text}`);
    await sleep(200);
    pino(FIXED, pino.destination({ dest: 2, sync: true })).warn(`sync ${text}`);
    const batched = pino(FIXED, pino.destination({ minLength: 4096, sync: false }));
    for (const n of [1, 2]) batched.info(`batched ${n} ${text}`);
    await new Promise((resolve) => batched.flush(resolve));
  },
  async transport(text) {
    const transport = pino.transport({ target: 'pino/file' });
    pino(FIXED, transport).info(`transport ${text}`);
    await once(transport, 'ready');
    transport.end();
    await once(transport, 'close');
  },
  winston(text) {
    const winston = require('winston');
    winston.createLogger({ transports: [new winston.transports.Console()] }).warn(`winston ${text}`);
  },
  powertools(text) {
    const { Logger } = require('@aws-lambda-powertools/logger');
    new Logger({ jsonReplacerFn: (key, value) => (key === 'timestamp' ? undefined : value) }).warn(`tools ${text}`);
  },
  bunyan(text) {
    require('bunyan').createLogger({ name: 'shop', hostname: 'box', pid: 1 }).warn({ time: 'noon' }, `bunyan ${text}`);
  },
  debug(text) {
    const debug = require('debug-v4');
    debug.inspectOpts.hideDate = true;
    debug.enable('shop');
    debug('shop')('debug %s', text);
  },
  async thread(text) {
    const worker = new Worker(require.resolve('./thread.cjs'), { workerData: text });
    await Promise.all([once(worker, 'exit'), once(worker.stdout, 'end')]);
  },
  async pieces(text) {
    for (const piece of [...halves(`halves ${text}`), '\n']) process.stdout.write(piece);
    for (const byte of Buffer.from(`bytes é€😀 ${text}\n`)) process.stdout.write(Uint8Array.of(byte));
    for (const piece of halves(`{"level":"info","message":"pieces ${text}"}\n`)) process.stdout.write(piece);
    process.stdout.cork();
    for (const piece of halves(`corked ${text}\n`)) process.stdout.write(piece);
    process.stdout.uncork();
    process.stdout.write(Buffer.from(`hex ${text}\n`).toString('hex'), 'hex');
    process.stdout.write(`latin1 é ${text}\n`, 'latin1');
    const result = process.stdout.write('result ');
    await new Promise((resolve) => process.stdout.write(`${result}`, resolve));
    process.stdout.write('\n');
  },
  async descriptor(text) {
    const bytes = Buffer.from(`<<fs é ${text}\n>>`);
    const line = bytes.subarray(2, -2);
    const counts = [
      fs.writeSync(1, `${line}`),
      fs.writeSync(1, bytes, 2, line.length),
      fs.writeSync(2, bytes, { offset: 2, length: line.length }),
      fs.writevSync(1, [line.subarray(0, -6), line.subarray(-6)]),
      (await promisify(fs.write)(1, line)).bytesWritten,
    ];
    fs.writeFileSync(1, `${line}`);
    fs.appendFileSync(1, line);
    process.stdout.write(`counts ${counts.map((count) => count === line.length)}\n`);
  },
  binary() {
    process.stdout.write(Buffer.from([0xff, 0, ...Buffer.from('password=kept'), 0xc3, 10]));
  },
  lines(text, context) {
    for (const line of text.split('\n')) console.log(line);
    for (const line of text.split('\n')) context.log(line);
    console.log('done');
  },
  table(text) {
    console.table([{ user: 'ann', password: text }]);
    console.table({ user: 'ann', password: text });
  },
  colors(text) {
    console.dir({ password: text }, { colors: true });
  },
  async slow(text) {
    process.stdout.write('slow password=');
    await sleep(300);
    process.stdout.write(`${text}\nunfinished`);
    await sleep(300);
    process.kill(process.pid, 'SIGKILL');
  },
  exit(text) {
    process.stdout.write(`unfinished ${text}`);
    process.exit(3);
  },
  async crash(text) {
    process.stdout.write(`unfinished ${text}`);
    setImmediate(() => {
      throw new Error(`crashed ${text}`);
    });
    await sleep(5000);
  },
  async end(text) {
    process.stdout.write('ended ');
    process.stdout.write(text);
    await new Promise((resolve) => process.stdout.end(resolve));
  },
};

for (const [name, print] of Object.entries(WAYS)) {
  app.http(name, { handler: async (request, context) => void (await print(await request.text(), context)) });
}
