import { app } from '@azure/functions';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { collect, jitter, overlap } from '../../test/support/app.ts';
import { getLogger, runWithContext } from '../index.ts';
import { EnvelopeWriter } from './envelope.ts';
import { errorWithStack, startWithRows } from './fixtures/app.ts';
import { KEY } from './fixtures/ingestion-server.ts';

const log = getLogger('orders');
const [TRACE_ID, SPAN_ID] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];

describe('a record', () => {
  it('is a trace under the request, with its redacted fields as dimensions', async () => {
    vi.stubEnv('WEBSITE_SITE_NAME', 'Shop');
    vi.stubEnv('WEBSITE_INSTANCE_ID', 'vm-1');
    const { host, rows } = await startWithRows();
    const fields = { order: { id: 'o-1', lines: [{ n: 1 }], note: null }, password: 'p', level: 'gold', Category: 7 };
    app.http('f', { handler: () => log.warn('accepted', fields) });

    await host.invoke('f', { invocationId: 'i', traceParent: `00-${TRACE_ID}-${SPAN_ID}-01` });

    const properties = {
      level: 'WARNING',
      logger: 'orders',
      function_name: 'f',
      cold_start: 'true',
      seq: '1',
      InvocationId: 'i',
      Category: 'Function.f.User',
      LogLevel: 'Warning',
      'order.id': 'o-1',
      'order.lines': '[{"n":1}]',
      'order.note': 'null',
      password: '[REDACTED]',
      'extra.level': 'gold',
      'extra.Category': '7',
    };
    expect(await rows()).toEqual([
      {
        name: 'Microsoft.ApplicationInsights.Message',
        time: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
        iKey: KEY,
        tags: {
          'ai.operation.id': TRACE_ID,
          'ai.operation.parentId': SPAN_ID,
          'ai.operation.name': 'f',
          'ai.cloud.role': 'shop',
          'ai.cloud.roleInstance': 'vm-1',
          'ai.location.ip': '0.0.0.0',
          'ai.internal.sdkVersion': 'azure-functions-logging',
        },
        data: {
          baseType: 'MessageData',
          baseData: { ver: 2, message: 'accepted', severityLevel: 'Warning', properties },
        },
      },
    ]);
    expect(host.logs).toEqual([]);
  });

  it('gives the same row from the pieces of its line as when it is parsed', () => {
    const { lines } = collect();
    const writer = new EnvelopeWriter(KEY, {});
    const context = {
      invocationId: 'i',
      functionName: 'f',
      traceContext: { traceParent: `00-${TRACE_ID}-${SPAN_ID}-01` },
    };
    const text = fc.string({ unit: fc.constantFrom(...'a1 "\\:,{}.é\n', '":1', '$1'), maxLength: 6 });
    const key = fc.oneof(fc.stringMatching(/^[a-c]\w{0,3}$/), fc.stringMatching(/^[d-f]$/), text);
    const value = fc.oneof(text, text, fc.double(), fc.boolean(), fc.constant(null), fc.jsonValue({ maxDepth: 1 }));
    const samples = fc.sample(fc.tuple(text, fc.dictionary(key, value, { maxKeys: 3 })), { seed: 3, numRuns: 1500 });
    const taken = ['late', 'buffered', 'truncated', 'resent', 'thread_id', 'kind', 'invocation_id', 'FormattedMessage'];
    runWithContext(context, () => {
      for (const [message, fields] of samples) log.info(message, fields);
      log.exception('m', Object.assign(new Error('e'), { code: 'E', status: 1, a: 1 }));
      const [row] = writer.envelopesOfLine(lines.at(-1));
      for (const name of [...taken, ...Object.keys(JSON.parse(row).data.baseData.properties)])
        log.warn('m', { [name]: 1 });
    });
    const parsed = (envelopes) => envelopes.map((each) => JSON.parse(each));
    const expected = lines.map((line) => parsed(writer.envelopesOf(JSON.parse(line))));
    const slow = vi.spyOn(writer, 'envelopesOf');

    expect(lines.map((line) => parsed(writer.envelopesOfLine(line)))).toEqual(expected);
    expect(lines.length - slow.mock.calls.length).toBeGreaterThan(200);
  });

  it('keeps its own invocation among many', async () => {
    const { host, data } = await startWithRows();
    app.http('f', { handler: ({ query }) => jitter(query.get('n')).then(() => log.info(`id-${query.get('n')}`)) });

    await overlap(host, 'f', 50);

    const rows = await data();
    expect(new Set(rows.map(({ message }) => message)).size).toBe(50);
    expect(rows.map(({ properties }) => properties.InvocationId)).toEqual(rows.map(({ message }) => message));
  });

  it('has no operation outside an invocation, never an empty message, and the severity of its level', async () => {
    const { rows } = await startWithRows({ level: 'trace' });
    for (const level of ['trace', 'debug', 'info', 'warn', 'error', 'critical']) log[level]('');

    const all = await rows();

    expect(all.map(({ data }) => data.baseData.severityLevel).join()).toBe(
      'Verbose,Verbose,Information,Warning,Error,Critical',
    );
    expect(all.map(({ data }) => data.baseData.properties.LogLevel).join()).toBe(
      'Trace,Debug,Information,Warning,Error,Critical',
    );
    expect(all[2].data.baseData).toMatchObject({ message: 'n/a' });
    expect(all[2].data.baseData.properties).toEqual({ level: 'INFO', logger: 'orders', LogLevel: 'Information' });
    expect(Object.keys(all[2].tags).filter((tag) => tag.startsWith('ai.operation'))).toEqual([]);
  });

  it('has the role that the host would give it at that moment', async () => {
    const { rows } = await startWithRows();
    const roleWith = async (name, value) => {
      vi.stubEnv(name, value);
      log.info('m');
      return (await rows())[0].tags['ai.cloud.role'];
    };

    expect(await roleWith('WEBSITE_SITE_NAME', 'Shop')).toBe('shop');
    expect(await roleWith('WEBSITE_SLOT_NAME', 'Staging')).toBe('shop-staging');
    expect(await roleWith('WEBSITE_SLOT_NAME', 'Production')).toBe('shop');
    expect(await roleWith('WEBSITE_CLOUD_ROLENAME', 'Front Desk')).toBe('Front Desk');
  });

  it('is a custom event or a custom metric if it was logged as one', async () => {
    const { rows } = await startWithRows();
    log.event('order placed', { total: 12 });
    log.metric('queue depth', 4.5, { queue: 'q' });

    expect(await rows()).toMatchObject([
      {
        name: 'Microsoft.ApplicationInsights.Event',
        data: { baseType: 'EventData', baseData: { name: 'order placed', properties: { kind: 'event', total: '12' } } },
      },
      {
        name: 'Microsoft.ApplicationInsights.Metric',
        data: {
          baseType: 'MetricData',
          baseData: { metrics: [{ name: 'queue depth', value: 4.5 }], properties: { kind: 'metric', queue: 'q' } },
        },
      },
    ]);
  });
});

describe('an exception', () => {
  it('adds a row with its frames and causes, beside the trace', async () => {
    const { host, rows } = await startWithRows();
    const cause = errorWithStack(
      new RangeError('two\nlines'),
      'C:\\app (x86)\\db.js:9:1',
      'async Promise.all (index 0)',
    );
    const frames = ['async Cart.charge [as pay] (/app (1)/cart.js:12:5)', 'async file:///app/index.mjs:3:1'];
    const error = errorWithStack(new TypeError('denied: password=hunter2hunter2', { cause }), ...frames);
    app.http('f', { handler: () => log.exception('charge failed', error) });

    await host.invoke('f');

    const [trace, exception] = await rows();
    expect(exception).toMatchObject({
      name: 'Microsoft.ApplicationInsights.Exception',
      time: trace.time,
      tags: trace.tags,
    });
    expect(trace.data.baseData).toMatchObject({ message: 'charge failed', properties: { error_type: 'TypeError' } });
    expect(exception.data).toEqual({
      baseType: 'ExceptionData',
      baseData: {
        ver: 2,
        severityLevel: 'Error',
        properties: { ...trace.data.baseData.properties, FormattedMessage: 'charge failed' },
        exceptions: [
          {
            id: 1,
            typeName: 'TypeError',
            message: 'denied: password=[REDACTED]',
            hasFullStack: true,
            parsedStack: [
              { level: 0, method: 'async Cart.charge [as pay]', fileName: '/app (1)/cart.js', line: 12 },
              { level: 1, method: '<anonymous>', fileName: 'file:///app/index.mjs', line: 3 },
            ],
          },
          {
            id: 2,
            outerId: 1,
            typeName: 'RangeError',
            message: 'two\nlines',
            hasFullStack: true,
            parsedStack: [
              { level: 0, method: '<anonymous>', fileName: 'C:\\app (x86)\\db.js', line: 9 },
              { level: 1, method: 'async Promise.all', fileName: 'index 0' },
            ],
          },
        ],
      },
    });
  });

  it('links aggregated errors and their causes to the errors that hold them', async () => {
    const { data } = await startWithRows();
    const members = [new Error('a\nb', { cause: new Error('under a') }), 'text'];
    log.exception('m', new AggregateError(members, 'all', { cause: new Error('why') }));

    const { exceptions } = (await data())[1];

    expect(exceptions.map(({ id, outerId, message }) => [id, outerId, message])).toEqual([
      [1, undefined, 'all'],
      [2, 1, 'why'],
      [3, 1, 'a\nb'],
      [4, 3, 'under a'],
      [5, 1, 'text'],
    ]);
  });

  it('takes no type from a cause that is plain text', async () => {
    const { data } = await startWithRows();
    log.exception('m', new AggregateError(['timeout', 'db: down', errorWithStack(new RangeError('far'))]));

    const [, ...causes] = (await data())[1].exceptions;

    expect(causes.map(({ typeName, message }) => [typeName, message])).toEqual([
      ['Error', 'timeout'],
      ['Error', 'db: down'],
      ['RangeError', 'far'],
    ]);
  });

  it('does not call a stack full if the record had to cut it', async () => {
    const { data } = await startWithRows();
    const frames = Array.from({ length: 1500 }, (_, n) => `walk (/home/site/wwwroot/dist/src/tree/walk.js:${n}:1)`);
    log.exception('m', errorWithStack(new Error('deep'), ...frames));

    expect((await data())[1].exceptions).toMatchObject([{ hasFullStack: false }]);
  });

  it('has a message and a stack even if what was thrown had neither', async () => {
    const { data } = await startWithRows();
    log.exception('m', 'plain text');
    log.exception('m', errorWithStack(new TypeError('')));

    expect((await data()).flatMap(({ exceptions = [] }) => exceptions)).toEqual([
      { id: 1, typeName: 'string', message: 'plain text', hasFullStack: false, stack: 'plain text' },
      { id: 1, typeName: 'TypeError', message: 'TypeError', hasFullStack: false, stack: 'TypeError' },
    ]);
  });

  it('adds no row for a failed invocation, since the host makes that one', async () => {
    const { host, data } = await startWithRows({ summary: true });
    app.http('f', { handler: () => Promise.reject(new Error('bad')) });

    await host.invoke('f');

    expect(await data()).toMatchObject([{ message: 'invocation failed', properties: { error_type: 'Error' } }]);
  });
});
