import { app } from '@azure/functions';
import { AzureLogger, createClientLogger, setLogLevel } from '@azure/logger';
import axios from 'axios';
import got from 'got';
import pino from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import winston from 'winston';
import { collect, overlap, startApp } from '../../test/support/app.ts';
import { withFields } from '../index.ts';
import { failingApi } from '../record/fixtures/servers.ts';
import { resetLogging } from '../testing/index.ts';
import { bridgeAzureLogger, pinoDestination, winstonTransport } from './index.ts';

const formats = winston.format;
const { combine } = formats;
const withWinston = (format, options = {}) =>
  winston.createLogger({ format, transports: [winstonTransport()], ...options });
const withPino = (options = {}) => pino(options, pinoDestination());

const failure = () =>
  Object.assign(new TypeError('bad', { cause: Object.assign(new Error('root'), { port: 1 }) }), {
    code: 'E1',
    table: 't',
  });
const FACTS = { type: 'TypeError', code: 'E1', properties: { table: 't', cause: { name: 'Error', port: 1 } } };
const EXCEPTION = /^TypeError: bad\n {4}at .*Caused by: Error: root/s;

describe('an HTTP client’s error', () => {
  const headers = { 'x-odd': 'hidden' };
  const CLIENTS = {
    axios: (url) => axios.post(url, { note: 'hidden' }, { headers, proxy: false }),
    got: (url) => got.post(url, { json: { note: 'hidden' }, headers }),
  };
  const CALLS = {
    pino: (error) => withPino().error(error),
    'pino, under the key error': (error) => withPino().error({ error }, 'm'),
    'pino with nestedKey': (error) => withPino({ nestedKey: 'payload' }).error(error),
    'pino that redacts other keys': (error) => withPino({ redact: ['req.headers'] }).error(error),
    winston: (error) => withWinston().error('m', error),
    'winston, alone': (error) => withWinston(formats.errors({ stack: true })).error(error),
    'winston with metadata': (error) => withWinston(formats.metadata()).error('m', error),
    'a child of winston': (error) => withWinston().child({ a: 1 }).error(error),
  };

  describe.each(Object.keys(CLIENTS))('from %s', (client) => {
    it.each(Object.keys(CALLS))('keeps its facts and loses its request through %s', async (name) => {
      const { records, lines } = collect();
      const url = `${await failingApi()}/orders`;

      await CLIENTS[client](url).catch(CALLS[name]);

      expect(records).toMatchObject([
        { error: { properties: { method: 'POST', url, status: 422, request_id: 'r-1' } } },
      ]);
      expect(lines[0]).not.toContain('hidden');
      expect(lines[0].length).toBeLessThan(4000);
    });

    it('loses its request where only pino’s line can be used', async () => {
      const { lines } = collect();
      const url = `${await failingApi()}/orders`;

      await CLIENTS[client](url).catch((err) => withPino({ redact: ['*.card'] }).error({ err, other: err }));

      expect(lines[0]).toContain('"method":"POST"');
      expect(lines[0]).not.toContain('hidden');
    });
  });
});

describe('pino', () => {
  it.each([{}, { nestedKey: 'payload' }, { nestedKey: 'payload', errorKey: 'failure', messageKey: 'text' }])(
    'gives the error with its facts under the options %o',
    (options) => {
      const { records } = collect();
      withPino(options).child({ part: 'a' }).error(failure());
      expect(records).toMatchObject([
        { message: 'bad', exception: expect.stringMatching(EXCEPTION), extra: { part: 'a' } },
      ]);
      expect(records[0].error).toEqual(FACTS);
    },
  );

  it('keeps the call’s keys under nestedKey, and drops its own', () => {
    const { records } = collect();
    const logger = withPino({ nestedKey: 'payload' });
    logger.info({ time: 'noon', id: 2n ** 60n }, 'm');
    logger.error(new Error('bare'));
    expect(records.map(({ extra }) => extra)).toEqual([{ payload: { time: 'noon', id: `${2n ** 60n}` } }, {}]);
  });

  it.each([
    ['redact', { redact: ['err.table'] }],
    ['a wildcard', { redact: { paths: ['*.table'], remove: true } }],
    ['a serializer', { serializers: { err: ({ message, stack, code }) => ({ message, stack, code }) } }],
    ['a hook', { hooks: { streamWrite: (line) => line.replace('hidden', '') } }],
  ])('keeps out of the error what %s hides', (_name, options) => {
    const { records, lines } = collect();
    withPino(options).error(Object.assign(failure(), { table: 'hidden' }));
    expect(records[0].error.code).toBe('E1');
    expect(lines[0]).not.toContain('hidden');
  });

  it('takes an Error under another key from the call, unless that would get round redaction', () => {
    const { records } = collect();
    withPino().warn({ reason: new Error('kept') }, 'm');
    withPino({ redact: ['reason.a'] }).warn({ reason: new Error('dropped') }, 'm');
    expect(records.map(({ extra }) => extra.reason.message)).toEqual(['kept', undefined]);
  });

  it.each([
    [
      'DESC',
      { emerg: 0, error: 3, audit: 4, warn: 5, info: 6, debug: 7, noise: 8 },
      'CRITICAL ERROR WARNING WARNING INFO DEBUG INFO',
    ],
    ['ASC', { debug: 1, info: 2, audit: 3, error: 4, page: 500 }, 'DEBUG INFO INFO ERROR ERROR'],
  ])('goes by the names of levels that are numbered %s', (levelComparison, customLevels, expected) => {
    const { records } = collect({ level: 'trace' });
    const names = Object.keys(customLevels);
    const level = levelComparison === 'DESC' ? names.at(-1) : names[0];
    const logger = withPino({ customLevels, useOnlyCustomLevels: true, levelComparison, level });
    for (const name of names) logger[name]('m');
    expect(records.map((record) => record.level).join(' ')).toBe(expected);
  });
});

describe('winston', () => {
  const FORMATS = {
    none: undefined,
    splat: formats.splat(),
    metadata: combine(formats.timestamp(), formats.metadata()),
    'metadata under another key': formats.metadata({ key: 'meta' }),
    'errors and metadata': combine(formats.errors({ stack: true }), formats.metadata()),
    errors: formats.errors(),
    colorize: formats.colorize({ all: true }),
  };
  const CALLS = [
    (logger) => logger.error(failure()),
    (logger) => logger.error('failed', failure()),
    (logger) => logger.error('order %s failed', 'o-1', failure()),
    (logger) => logger.error('failed', { id: 1 }, failure()),
    (logger) => logger.log({ level: 'error', message: failure() }),
    (logger) => logger.child({ part: 'a' }).error(failure()),
  ];

  it.each(Object.keys(FORMATS))(
    'gives the error with its facts, and no stack as a field, with the format %s',
    (name) => {
      const { records, lines } = collect();
      const logger = withWinston(FORMATS[name], { defaultMeta: { app: 'a' } });
      for (const call of CALLS) call(logger);

      expect(records.map(({ error }) => error)).toEqual(CALLS.map(() => FACTS));
      for (const { exception, extra } of records) {
        expect(exception).toMatch(EXCEPTION);
        expect(JSON.stringify(extra)).toContain('"app":"a"');
        expect(JSON.stringify(extra)).not.toContain('    at ');
      }
      expect(lines.join()).not.toContain('u001b');
    },
  );

  it.each([formats.colorize({ all: true }), formats.colorize({ message: true }), formats.align()])(
    'writes the message without what is meant for a terminal',
    (format) => {
      const { messages } = collect();
      withWinston(format).info('password=abc');
      expect(messages()).toEqual(['password=[REDACTED]']);
    },
  );

  it('obeys a format that masks or removes a property of the error', () => {
    const { records } = collect();
    const mask = winston.format(({ code: _code, ...info }) => ({ ...info, table: '***' }));
    withWinston(mask()).error('failed', failure());
    expect(records[0].error).toEqual({ type: 'TypeError', properties: { ...FACTS.properties, table: '***' } });
  });

  it('keeps each line’s withFields scope while a slow transport holds the logger up', async () => {
    const host = startApp();
    const slow = new winston.Transport({ highWaterMark: 1, log: (_info, done) => setTimeout(done, 1) });
    const logger = winston.createLogger({ transports: [slow, winstonTransport()] });
    const write = (id) => withFields({ id }, () => logger.info(id));
    app.http('f', { handler: ({ query }) => void ['a', 'b'].map((part) => write(query.get('n') + part)) });

    await overlap(host, 'f', 30);

    await vi.waitFor(() => expect(host.records).toHaveLength(60), 10_000);
    expect(host.records.map(({ extra }) => extra.id)).toEqual(host.records.map(({ message }) => message));
  });
});

describe('an object that an Azure SDK logs in place of a message', () => {
  it('becomes fields or the exception, or is said to be missing if the SDK was loaded first', () => {
    const { records } = collect();
    const { extend } = AzureLogger;
    setLogLevel('info');
    onTestFinished(() => setLogLevel(undefined));
    const early = createClientLogger('early');
    bridgeAzureLogger(AzureLogger);
    const late = createClientLogger('late');

    late.info({ retries: 2, authorization: 'abc' });
    late.error(failure());
    late.verbose({ below: 'the SDK’s level' });
    early.info({ retries: 2 }, { kept: true });
    resetLogging();

    expect(records).toMatchObject([
      { logger: 'azure.late', message: '', extra: { retries: 2, authorization: '[REDACTED]' } },
      { level: 'ERROR', message: 'bad', error: FACTS },
      { logger: 'azure.early', message: '(an object that the SDK did not pass on)', extra: { kept: true } },
    ]);
    expect(AzureLogger.extend).toBe(extend);
  });
});

describe('values deep in a pino call', () => {
  it.each([{}, { redact: ['*.other'] }])('an HTTP client’s error loses its request, with %o', async (options) => {
    const { records, lines } = collect();
    const [url, headers] = [await failingApi(), { 'x-odd': 'hidden' }];
    const results = await Promise.allSettled([
      axios.post(url, { note: 'hidden' }, { headers, proxy: false }),
      got.post(url, { json: { note: 'hidden' }, headers }),
    ]);

    withPino(options).warn({ results }, 'm');

    expect(lines.join()).not.toContain('hidden');
    expect(records[0].extra.results).toMatchObject(Array(2).fill({ reason: { code: expect.any(String) } }));
  });

  it('an error keeps its message, and a big integer its digits', () => {
    const { records } = collect();
    withPino().warn({ order: { id: 9_007_199_254_740_993n, failures: [failure()] } }, 'm');
    expect(records[0].extra.order).toMatchObject({ id: '9007199254740993', failures: [{ message: 'bad' }] });
  });

  it('what pino or a toJSON has masked stays masked', () => {
    const { lines } = collect();
    const failures = [Object.assign(failure(), { table: 'hidden' })];
    withPino().warn({ order: { failures, toJSON: () => ({ failures: ['one'] }) } }, 'm');
    withPino({ redact: ['order.failures[*].table'] }).warn({ order: { failures } }, 'm');
    expect(lines.join()).not.toContain('hidden');
  });
});

it('an error under err or error is the exception of console.error and context.error', async () => {
  const host = startApp({ capture: true });
  app.http('f', {
    handler(_request, context) {
      console.error('m', { err: failure() });
      context.error('m', { error: failure() });
      context.warn('m', { error: failure() });
    },
  });

  const { records } = await host.invoke('f');

  expect(records.map(({ error }) => error)).toEqual([FACTS, FACTS, undefined]);
});
