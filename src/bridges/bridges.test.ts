import { app } from '@azure/functions';
import { AzureLogger, createClientLogger, setLogLevel } from '@azure/logger';
import pino from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import winston from 'winston';
import { collect, EVERYTHING, expectOwnRecords, jitter, overlap, startApp } from '../../test/support/app.ts';
import { getLogger, SamplingFilter } from '../index.ts';
import { resetLogging } from '../testing/index.ts';
import { bridgeAzureLogger, pinoDestination, winstonTransport } from './index.ts';

function sdkLogger(name) {
  setLogLevel('verbose');
  onTestFinished(() => setLogLevel(undefined));
  return createClientLogger(name);
}

describe('each source', () => {
  const SOURCES = {
    console: () => (text) => console.info(text),
    context: () => (text, context) => context.log(text),
    pino() {
      const logger = pino(pinoDestination());
      return (text) => logger.info(text);
    },
    winston() {
      const logger = winston.createLogger({ transports: [winstonTransport()] });
      return (text) => logger.child({ child: true }).info(text);
    },
    'azure.storage-blob'() {
      bridgeAzureLogger(AzureLogger);
      return sdkLogger('storage-blob').info;
    },
  };

  it.each(Object.keys(SOURCES))('%s gives one masked record for each of 200 overlapping invocations', async (name) => {
    const host = startApp({ capture: { console: true, contextLog: true } });
    const write = SOURCES[name]();
    app.http('f', {
      handler: async ({ query }, context) => {
        await jitter(query.get('n'));
        write(`n=${query.get('n')} token=abc`, ...(name === 'context' ? [context] : []));
      },
    });

    expectOwnRecords(host, await overlap(host, 'f', 200), (n) => [`n=${n} token=[REDACTED]`]);
    expect(host.records[0].logger).toBe(name);
  });
});

describe('capture.contextLog', () => {
  it('keeps levels, works detached and late, and belongs to its own context', async () => {
    const host = startApp(
      { level: 'trace', autoContext: false, capture: { contextLog: true } },
      { hostJson: EVERYTHING },
    );
    let late;
    app.http('f', {
      handler: (_request, { trace, debug, info, warn, error, log }) => {
        for (const method of [trace, debug, info, warn, error]) method('n=%d', 1, { a: 2 });
        late = log;
      },
    });

    const { logs, records, invocationId } = await host.invoke('f');
    late('afterwards');

    expect(logs.map(({ level }) => level)).toEqual(['trace', 'debug', 'information', 'warning', 'error']);
    expect(records[0]).toMatchObject({ message: 'n=1', extra: { a: 2 } });
    expect(host.records[5]).toMatchObject({ message: 'afterwards', invocation_id: invocationId, late: true });
    expect(host.systemLogs).toEqual([]);
  });
});

describe('pinoDestination', () => {
  it('keeps levels, bindings, pino’s own redaction and errors', () => {
    const { records } = collect({ level: 'trace' });
    const logger = pino({ level: 'trace', redact: ['card'], customLevels: { notice: 35 } }, pinoDestination()).child({
      part: 'a',
    });
    for (const level of ['trace', 'debug', 'info', 'notice', 'warn', 'error', 'fatal'])
      logger[level]({ card: 1 }, 'n=%d', 1);
    logger.error(Object.assign(new RangeError('top', { cause: new Error('root') }), { code: 'E1' }));

    expect(records.map(({ level }) => level)).toEqual([
      'TRACE',
      'DEBUG',
      'INFO',
      'INFO',
      'WARNING',
      'ERROR',
      'CRITICAL',
      'ERROR',
    ]);
    expect([records[0].message, records[0].extra]).toEqual(['n=1', { part: 'a', card: '[Redacted]' }]);
    expect(records[7]).toMatchObject({ message: 'top', error: { type: 'RangeError', code: 'E1' } });
    expect(records[7].exception).toMatch(/^RangeError: top.*\n {4}at .*caused by: Error: root/is);
  });

  it('keeps a child’s own hostname and pid', () => {
    const { records } = collect();
    pino(pinoDestination()).child({ hostname: 'db1', pid: 'p-7' }).info('m');
    expect(records[0].extra).toEqual({ hostname: 'db1', pid: 'p-7' });
  });

  it('keeps a call’s own hostname and big integers', () => {
    const { records } = collect();
    pino(pinoDestination()).info({ hostname: 'db1', id: 9_007_199_254_740_993n }, 'm');
    expect(records[0].extra).toEqual({ hostname: 'db1', id: '9007199254740993' });
  });

  it('follows renamed keys and level labels', () => {
    const { records } = collect();
    const options = {
      messageKey: 'text',
      errorKey: 'failure',
      formatters: { level: (label) => ({ level: label }) },
      serializers: { failure: pino.stdSerializers.err },
    };
    pino(options, pinoDestination()).warn({ failure: new Error('bad') }, 'hello %s', 'you');

    expect(records).toMatchObject([{ level: 'WARNING', message: 'hello you', error: { type: 'Error' } }]);
    expect(records[0].extra).toEqual({});
  });
});

describe('winstonTransport', () => {
  it('keeps levels, fields and errors, and obeys winston’s level', () => {
    const { records } = collect({ level: 'trace' });
    const { combine, colorize, timestamp } = winston.format;
    const logger = winston.createLogger({
      level: 'verbose',
      defaultMeta: { app: 'a' },
      format: combine(timestamp(), colorize()),
      transports: [winstonTransport()],
    });
    logger.debug('hidden');
    logger.verbose('shown', { id: 1, stack: 'mean' });
    logger.error('failed', new TypeError('bad'));
    logger.error(new RangeError('alone'));
    logger.child({ child: 1 }).warn(new SyntaxError('in a child'));

    expect(records).toMatchObject([
      { level: 'DEBUG', message: 'shown', exception: null },
      { level: 'ERROR', error: { type: 'TypeError' } },
      { level: 'ERROR', message: 'alone', error: { type: 'RangeError' } },
      { level: 'WARNING', message: 'in a child', error: { type: 'SyntaxError' } },
    ]);
    expect(records[0].extra).toEqual({ app: 'a', id: 1, stack: 'mean' });
  });

  describe('given options', () => {
    const { combine, json, printf } = winston.format;
    const hide = (text) => text.replaceAll('ann@example.com', 'someone');
    const scrub = winston.format((info) => ({ ...info, message: hide(info.message), to: undefined }));
    const loggerWith = (options) => winston.createLogger({ transports: [winstonTransport(options)] });

    it.each([
      ['changes the line', scrub()],
      ['writes JSON', combine(scrub(), json())],
      ['writes text', printf(({ message }) => hide(message))],
    ])('applies a format that %s', (_name, format) => {
      const { records } = collect();
      loggerWith({ format }).warn('mail to ann@example.com', { to: 'ann@example.com' });
      expect(records.map(({ level, message, extra }) => [level, message, extra])).toEqual([
        ['WARNING', 'mail to someone', {}],
      ]);
    });

    it('obeys a format that rewrites an error’s stack', () => {
      const { records, lines } = collect();
      const format = winston.format((info) => ({ ...info, message: hide(info.message), stack: hide(info.stack) }))();
      loggerWith({ format }).error('failed', new TypeError('no box for ann@example.com'));
      expect(records[0].exception).toMatch(/^TypeError: no box for someone\n/);
      expect(lines[0]).not.toContain('ann@');
    });

    it('applies the level, silent, and a format that drops the line', () => {
      const { messages } = collect();
      loggerWith({ level: 'error' }).warn('below').error('kept');
      loggerWith({ silent: true }).error('silent');
      loggerWith({ format: winston.format(() => false)() }).error('dropped');
      expect(messages()).toEqual(['kept']);
    });

    it('rejects what it cannot apply', () => {
      expect(() => winstonTransport({ format: json })).toThrow(/must be a winston format/);
      expect(() => winstonTransport({ filename: 'a' })).toThrow(/unknown key "filename"/);
    });
  });

  it('keeps each line on its own invocation while a slow transport holds the logger up', async () => {
    const host = startApp();
    const slow = new winston.Transport({ highWaterMark: 1, log: (_info, done) => setTimeout(done, 1) });
    const logger = winston.createLogger({ transports: [slow, winstonTransport()] });
    app.http('f', { handler: ({ query }) => void logger.info(`id-${query.get('n')}`) });

    await overlap(host, 'f', 60);

    await vi.waitFor(() => expect(host.records).toHaveLength(60), 10_000);
    expect(host.records.map(({ invocation_id }) => invocation_id)).toEqual(host.records.map(({ message }) => message));
  });
});

describe('bridgeAzureLogger', () => {
  it('quietens the SDKs by package name and by sampling, until resetLogging', () => {
    const { records } = collect({ levels: { 'azure.identity': 'error' } });
    const original = AzureLogger.log;
    bridgeAzureLogger(AzureLogger);
    getLogger('azure').addFilter(new SamplingFilter({ rate: 0.1 }));

    sdkLogger('identity').warning('hidden');
    const pipeline = sdkLogger('core-rest-pipeline retryPolicy');
    pipeline.verbose('below the level');
    for (let n = 0; n < 100; n++) pipeline.info('Request:', { n });
    resetLogging();

    expect(records).toHaveLength(10);
    expect(records[0]).toMatchObject({ logger: 'azure.core-rest-pipeline.retryPolicy', message: 'Request:' });
    expect(AzureLogger.log).toBe(original);
  });

  it('rejects anything else', () => {
    expect(() => bridgeAzureLogger({})).toThrow(/AzureLogger export of @azure\/logger/);
  });
});

it('winston loggers that share a transport each keep their level', () => {
  const { messages } = collect();
  const transports = [winstonTransport()];

  const loggers = ['info', 'error'].map((level) => winston.createLogger({ level, transports }));
  for (const logger of loggers) logger.info(`from the logger at ${logger.level}`);

  expect(messages()).toEqual(['from the logger at info']);
});
