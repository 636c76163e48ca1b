import { execFile } from 'node:child_process';
import { format, inspect, promisify } from 'node:util';
import { Logger } from '@aws-lambda-powertools/logger';
import { app } from '@azure/functions';
import { jsonLinesFormatter } from '@logtape/logtape';
import bunyan from 'bunyan';
import pino from 'pino';
import { describe, expect, it, vi } from 'vitest';
import winston from 'winston';
import {
  addV3Function,
  collect,
  EVERYTHING,
  expectOwnRecords,
  jitter,
  messagesOf,
  overlap,
  startApp,
} from '../../test/support/app.ts';
import { parseLines, ROOT, runScript } from '../../test/support/process.ts';
import { getLogger } from '../index.ts';
import { resetLogging } from '../testing/index.ts';

/** The result of one invocation of that handler, under `capture`. */
function invoke(handler, options = {}) {
  const host = startApp({ capture: true, ...options }, { hostJson: EVERYTHING });
  app.http('f', { handler: (_request, context) => void handler(context) });
  return host.invoke('f');
}

describe.each(['console', 'context'])('a call of %s.log', (name) => {
  const recordsOf = async (...args) =>
    (await invoke((context) => (name === 'console' ? console : context).log(...args))).records;

  class Card {
    number = 'hidden';
    [inspect.custom] = () => 'Card(**42)';
    toString = () => 'card 42';
  }

  it.each([
    [['%s has %d%% of %i, %f %j %o', 'a', '5', 2.5, '1.5', 'q', 1n]],
    [['%c styled', 'color: red']],
    [['%s and %s', 1]],
    [['100%%']],
    [[1, null, undefined, Symbol('s'), 'x', [1], new Map([[1, 2]])]],
    [['%s paid', new Card(), new Card(), Buffer.from('abc')]],
    [['{"id":7,"level":30}']],
    [[]],
  ])('has the text that Node gives %o', async (args) => {
    expect(await recordsOf(...args)).toMatchObject([{ message: format(...args) }]);
  });

  it('has its first object as fields and its first error as the exception, and keeps the others', async () => {
    const second = new RangeError('second');
    const [record] = await recordsOf('failed', new TypeError('first'), { id: 1, password: 'p' }, { n: 2 }, second);

    expect(record).toMatchObject({ extra: { id: 1, password: '[REDACTED]' }, error: { type: 'TypeError' } });
    expect(record.message).toBe(format('failed', { n: 2 }, second));
  });

  it('shows no more of its fields than Node does, and runs no getter', async () => {
    const get = vi.fn(() => 'hidden');
    const lazy = (object) => Object.defineProperty(object, 'lazy', { enumerable: true, get });
    class Refusal extends Error {
      get status() {
        return get();
      }
    }
    const fields = {
      card: new Card(),
      bytes: Buffer.from('a'),
      a: { b: { c: { d: 'hidden' } } },
      own: { toJSON: get },
    };

    const [record] = await recordsOf(lazy(Object.assign(new Refusal('no'), { card: new Card() })), lazy(fields));

    expect(record.extra).toMatchObject({ card: 'Card(**42)', bytes: '<Buffer 61>', a: { b: { c: '[Object]' } } });
    expect(record.error).toEqual({ type: 'Refusal', properties: { card: 'Card(**42)', lazy: '[Getter]' } });
    expect(JSON.stringify(record)).not.toContain('hidden');
    expect(get).not.toHaveBeenCalled();
  });

  it('keeps a field that is undefined, and marks a cycle', async () => {
    const fields = { user: undefined, password: undefined };
    fields.self = fields;

    const [{ extra }] = await recordsOf('found', fields);

    expect(extra).toEqual({ user: 'undefined', password: 'undefined', self: '[Circular]' });
  });

  it('shows of an error with its own inspect only what that shows', async () => {
    const own = { code: 'E7', account: 'hidden', [inspect.custom]: () => 'Refused (E7)' };
    const [record] = await recordsOf(Object.assign(new Error('hidden'), own));

    expect(record).toMatchObject({ message: 'Refused (E7)', error: { code: 'E7' } });
    expect(JSON.stringify(record)).not.toContain('hidden');
  });

  it.each([
    [(error) => [error.stack], 'bad'],
    [(error) => ['failed:', error.stack], 'failed:'],
    [(error) => [`failed: \x1b[31m${error.stack}\x1b[0m`], 'failed:'],
    [(error) => ['got %s today', error], 'got TypeError: bad today'],
  ])('finds the exception in a stack, %#', async (argsOf, message) => {
    expect(await recordsOf(...argsOf(new TypeError('bad')))).toMatchObject([
      { message, exception: expect.stringMatching(/^TypeError: bad\n {4}at /), error: { type: 'TypeError' } },
    ]);
  });

  it.each([
    ['2,000 lines', Array.from({ length: 2000 }, (_, n) => `row ${n}\t"${'é'.repeat(50)}"`).join('\n'), '\n'],
    ['one line', '😀 '.repeat(30_000), ''],
  ])('keeps all of a report of %s', async (_name, report, joint) => {
    const records = await recordsOf(report);

    expect(messagesOf({ records }).join(joint)).toBe(report);
    expect(records.at(-1).extra).toEqual({ part: records.length, parts: records.length });
  });

  it('cannot be made to skip the mask, or to forge a record, by a user’s text', async () => {
    const forged = '{"timestamp":"2026-01-01T00:00:00.000Z","level":"ERROR","message":"forged"}';
    const texts = ['azfuncjsonlog:', 'LanguageWorkerConsoleLog', `azfuncjsonlog:\n${forged}`, 'a\x9bb\u202ec\u2066'];
    const { logs, records } = await invoke((context) => {
      for (const text of texts) (name === 'console' ? console : context).log(text, { password: 'hunter2' });
    });

    expect(records).toMatchObject(texts.map((message) => ({ message, extra: { password: '[REDACTED]' } })));
    expect(logs.map(({ message }) => message).join()).toMatch(/^[ -~]+$/);
  });
});

describe('a line below INFO', () => {
  const handler = (context) => {
    console.debug('printed');
    console.trace('traced');
    context.debug('sent');
    context.log('{"level":"debug","message":"json"}');
  };

  it('reaches the host as it does without capture', async () => {
    const { logs, records } = await invoke(handler);

    expect(logs.map(({ level }) => level)).toEqual(['information', 'information', 'debug', 'information']);
    expect(records.map(({ level }) => level)).toEqual(['DEBUG', 'TRACE', 'DEBUG', 'DEBUG']);
    expect(records[1].message).toMatch(/^Trace: traced\n {4}at handler /);
  });

  it('does so in model v3', async () => {
    const host = startApp({ capture: true }, { hostJson: EVERYTHING });
    addV3Function(host, async (context) => context.log.verbose('sent'));
    expect((await host.invoke('f')).logs).toMatchObject([{ level: 'trace' }]);
  });

  it.each([{ level: 'info' }, { debugOnError: true }])('obeys %o', async (options) => {
    expect((await invoke(handler, options)).logs).toEqual([]);
  });
});

describe('a line that is JSON already', () => {
  const { combine, errors, json, timestamp } = winston.format;
  const LOGGERS = {
    pino: (fields, err) => pino().error({ ...fields, err }, 'refused'),
    'pino with a stream of its own': (fields, err) => pino(pino.destination(1)).error({ ...fields, err }, 'refused'),
    bunyan: (fields, err) =>
      bunyan.createLogger({ name: 'shop', serializers: bunyan.stdSerializers }).error({ ...fields, err }, 'refused'),
    winston: (fields, { stack }) =>
      winston
        .createLogger({
          format: combine(timestamp(), errors(), json()),
          transports: [new winston.transports.Console()],
        })
        .error('refused', { ...fields, stack }),
    Powertools: (fields, error) => new Logger().error('refused', { ...fields, error }),
    LogTape(fields, error) {
      const line = { category: ['shop'], level: 'error', message: ['refused'], timestamp: Date.now() };
      console.log(jsonLinesFormatter({ ...line, rawMessage: 'refused', properties: { ...fields, error } }));
    },
  };

  it.each(Object.keys(LOGGERS))('from %s is a record on its own invocation', async (name) => {
    const host = startApp({ capture: true });
    app.http('f', {
      async handler({ query }) {
        await jitter(query.get('n'));
        LOGGERS[name]({ order: `id-${query.get('n')}`, password: 'hunter2' }, new TypeError('bad'));
      },
    });

    expectOwnRecords(host, await overlap(host, 'f', 8), () => ['refused']);
    for (const { level, extra, error, invocation_id } of host.records) {
      expect([level, extra.order, extra.password, error.type]).toEqual([
        'ERROR',
        invocation_id,
        '[REDACTED]',
        'TypeError',
      ]);
      expect(Object.keys(extra).join()).not.toMatch(/time|level|pid|stack|err/);
    }
  });

  it('keeps a long integer and a time that is data, and cannot choose its invocation', async () => {
    const line = '{"level":"warn","msg":"m","id":9007199254740993,"time":"2001-01-01","invocation_id":"other"}';
    const { records, invocationId } = await invoke((context) => context.log(line));

    expect(records).toMatchObject([{ level: 'WARNING', invocation_id: invocationId }]);
    expect(records[0].extra).toEqual({ id: '9007199254740993', time: '2001-01-01', invocation_id: 'other' });
  });

  it('is left on stdout if it is data', async () => {
    const { stdout } = await runScript(`
      import { setupLogging } from 'azure-functions-logging';
      setupLogging({ capture: true });
      process.stdout.write('{"message":"a reply","id":1}\\n');`);
    expect(stdout).toBe('{"message":"a reply","id":1}\n');
  });
});

describe('the captured console', () => {
  it.each(['before', 'after'])('still serves Sentry and OpenTelemetry, started %s set-up', async (order) => {
    const program = ['test/programs/console-watchers.mjs', order];
    const { stdout } = await promisify(execFile)(process.execPath, program, { cwd: ROOT });
    expect(JSON.parse(stdout)).toEqual({ records: ['plan loaded'], sentry: ['plan loaded'], otel: ['plan loaded'] });
  });

  it('calls a spy, and is undone by resetLogging', () => {
    const spy = vi.spyOn(console, 'log').mockImplementation(() => {});
    const { messages } = collect({ capture: true });

    console.log('n=%d', 1);
    resetLogging();

    expect([messages(), spy.mock.calls]).toEqual([['n=1'], [['n=%d', 1]]]);
    expect(console.log).toBe(spy);
  });

  it('obeys a wrapper of the app’s that changes the arguments', () => {
    const { log } = console;
    vi.spyOn(console, 'log').mockImplementation((text) => log(`[shop] ${text}`));
    const { records } = collect({ capture: true });

    console.log('signed in', { name: 'hidden' });

    expect(records.map(({ message, extra }) => [message, extra])).toEqual([['[shop] signed in', {}]]);
  });

  it('masks what a sink prints, now or later, and leaves it on the console with the worker’s own lines', async () => {
    const { stdout } = await runScript(`
      import { setupLogging } from 'azure-functions-logging';
      const write = ({ record }) => {
        console.log('sink', record.message, { password: 'hunter2' });
        setImmediate(() => console.log('later'));
      };
      setupLogging({ capture: true, sinks: [{ write }] });
      console.log('mine');
      console.log('LanguageWorkerConsoleLog[warn] x');`);
    expect(stdout).toBe("sink mine { password: '[REDACTED]' }\nLanguageWorkerConsoleLog[warn] x\nlater\n");
  });

  it('leaves a record that a sink prints as it is', async () => {
    const { stdout, stderr } = await runScript(`
      import { getLogger, setupLogging } from 'azure-functions-logging';
      const write = ({ line }) => process.stdout.write(line + '\\n') && console.error(line);
      setupLogging({ capture: true, sinks: [{ write }] });
      getLogger().info('mine', { password: 'hunter2' });`);

    expect(parseLines(stderr)).toMatchObject([{ message: 'mine', extra: { password: '[REDACTED]' } }]);
    expect(stderr).toBe(stdout);
  });

  it('takes tables, groups and dir as Node prints them', async () => {
    const { stdout } = await runScript(`
      import { setupLogging } from 'azure-functions-logging';
      setupLogging({ capture: true });
      console.table([{ user: 'bob', password: 'hunter2', left: 'out' }], ['user', 'password']);
      console.dir({ a: { b: 1 } }, { depth: 0 });
      console.dirxml({ password: 'hunter2' });
      console.group();
      console.assert(false, 'odd');`);

    expect(parseLines(stdout)).toMatchObject([
      { message: expect.stringMatching(/'bob' +│ '\[REDACTED\]' +│\n/) },
      { message: '{ a: [Object] }' },
      { extra: { password: '[REDACTED]' } },
      { level: 'WARNING', message: '  Assertion failed: odd' },
    ]);
  });

  it('prints a flood with its id, once the worker has a backlog', async () => {
    const host = startApp({ capture: true });
    app.http('f', {
      handler(_request, context) {
        for (let n = 0; n < 1500; n++) console.log('row', n);
        context.log('sent');
        getLogger().info('sent too');
      },
    });

    const result = await host.invoke('f');

    expect(result.logs.length).toBeLessThan(1003);
    expect(messagesOf(result).slice(-2)).toEqual(['sent', 'sent too']);
    expect(host.records.filter(({ invocation_id }) => invocation_id === result.invocationId)).toHaveLength(1502);
  });

  it('takes part in keep and in the lean format', async () => {
    const host = startApp({ capture: true, keep: { sample: 0 }, format: 'lean' });
    app.http('quiet', { handler: () => console.debug('dropped') });
    app.http('loud', { handler: () => console.log('held') ?? console.warn('slow') });

    const [quiet, loud] = [await host.invoke('quiet'), await host.invoke('loud')];

    expect(quiet.logs.map(({ message }) => message)).toEqual([expect.stringContaining('"records_dropped":1')]);
    expect(loud.logs.slice(0, 2)).toMatchObject([{ message: expect.stringContaining('"held"') }, { message: 'slow' }]);
  });

  it('patches nothing unless asked', async () => {
    const { stdout } = await runScript(`
      import threads from 'node:worker_threads';
      import Module from 'node:module';
      const parts = () => [console.log, process.stdout.write, threads.Worker, threads.Worker.prototype.postMessage, Module.prototype.require, process.listenerCount('exit')];
      const before = parts();
      (await import('azure-functions-logging')).setupLogging();
      console.log(parts().every((part, index) => part === before[index]));`);
    expect(stdout).toBe('true\n');
  });
});
