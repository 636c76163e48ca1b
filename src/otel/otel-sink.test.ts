import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { app } from '@azure/functions';
import { context, trace } from '@opentelemetry/api';
import { logs } from '@opentelemetry/api-logs';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import { OTLPLogExporter } from '@opentelemetry/exporter-logs-otlp-http';
import {
  BatchLogRecordProcessor,
  InMemoryLogRecordExporter,
  LoggerProvider,
  SimpleLogRecordProcessor,
} from '@opentelemetry/sdk-logs';
import { BasicTracerProvider } from '@opentelemetry/sdk-trace-base';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { jitter, overlap, startApp } from '../../test/support/app.ts';
import { bindInvocation, getLogger, hostSink, withTrace } from '../index.ts';
import { otelSink } from './index.ts';

const log = getLogger('orders');
const [TRACE_ID, SPAN_ID] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];
const traceParent = `00-${TRACE_ID}-${SPAN_ID}-01`;

function register(processor) {
  const provider = new LoggerProvider({ processors: [processor] });
  logs.setGlobalLoggerProvider(provider);
  onTestFinished(() => logs.disable());
  return provider;
}

function inMemory() {
  const exporter = new InMemoryLogRecordExporter();
  register(new SimpleLogRecordProcessor({ exporter }));
  return () => exporter.getFinishedLogRecords();
}

describe('otelSink', () => {
  it('emits the message, the severity, flattened redacted fields and the invocation', async () => {
    const host = startApp({ sinks: [otelSink()] });
    const emitted = inMemory();
    const fields = { order: { id: 'o-1', tags: ['a'], lines: [{ n: 1 }], note: null }, password: 'p', level: 'gold' };
    app.http('f', { handler: () => log.warn('accepted', fields) });

    await host.invoke('f', { invocationId: 'i', traceParent });

    expect(emitted()).toMatchObject([
      {
        body: 'accepted',
        severityNumber: 13,
        severityText: 'WARNING',
        spanContext: { traceId: TRACE_ID, spanId: SPAN_ID },
      },
    ]);
    expect(emitted()[0].attributes).toEqual({
      level: 'WARNING',
      logger: 'orders',
      invocation_id: 'i',
      function_name: 'f',
      cold_start: true,
      seq: 1,
      'faas.invocation_id': 'i',
      'faas.name': 'f',
      'faas.coldstart': true,
      'ai.operation.name': 'f',
      'order.id': 'o-1',
      'order.tags': ['a'],
      'order.lines': '[{"n":1}]',
      'order.note': 'null',
      password: '[REDACTED]',
      'extra.level': 'gold',
    });
    expect(host.logs).toEqual([]);
  });

  it('prefers the active span, but not for a record that was logged before it began', async () => {
    const host = startApp({ sinks: [otelSink()], debugOnError: true });
    const emitted = inMemory();
    context.setGlobalContextManager(new AsyncLocalStorageContextManager());
    onTestFinished(() => context.disable());
    const span = new BasicTracerProvider().getTracer('test').startSpan('work');
    app.http('f', {
      handler: () =>
        log.debug('earlier') ?? context.with(trace.setSpan(context.active(), span), () => log.error('inside')),
    });

    await host.invoke('f', { traceParent });

    expect(emitted().map(({ spanContext }) => spanContext.spanId)).toEqual([SPAN_ID, span.spanContext().spanId]);
  });

  it('prefers the trace of withTrace to the active span', async () => {
    const host = startApp({ sinks: [otelSink()] });
    const emitted = inMemory();
    context.setGlobalContextManager(new AsyncLocalStorageContextManager());
    onTestFinished(() => context.disable());
    const active = trace.setSpan(context.active(), new BasicTracerProvider().getTracer('test').startSpan('work'));
    app.http('f', { handler: () => context.with(active, () => withTrace(traceParent, () => log.info('m'))) });

    await host.invoke('f');

    expect(emitted()).toMatchObject([{ spanContext: { traceId: TRACE_ID, spanId: SPAN_ID } }]);
  });

  it('gives each logger its scope, and an event its name', async () => {
    startApp({ sinks: [otelSink()] });
    const emitted = inMemory();
    log.info('m');
    getLogger('billing').event('invoice_sent');
    for (let n = 0; n < 1000; n++) getLogger(`tenant-${n}`).info('m');
    log.metric('items', 2);
    await vi.waitFor(() => expect(emitted()).toHaveLength(1003));

    const all = emitted().map(({ instrumentationScope, eventName }) => [instrumentationScope.name, eventName]);
    expect([...all.slice(0, 2), ...all.slice(-2)]).toEqual([
      ['orders', undefined],
      ['billing', 'invoice_sent'],
      ['azure-functions-logging', undefined],
      ['orders', undefined],
    ]);
  });

  it.each([BatchLogRecordProcessor, SimpleLogRecordProcessor])(
    'gives the host what %o fails to export',
    async (Processor) => {
      const exporter = new InMemoryLogRecordExporter();
      exporter.export = (_, done) => done({ code: 1, error: new Error('503') });
      register(new Processor({ exporter }));
      const host = startApp({ sinks: [otelSink({ exceptions: true })] });
      app.http('f', { handler: () => log.info('one') ?? log.exception('two', new Error('bad')) });

      await host.invoke('f');
      await host.close();

      const from = (name) => host.records.filter(({ logger }) => logger === name);
      expect(from('orders')).toMatchObject(['one', 'two'].map((message) => ({ message, resent: true })));
      const warnings = from('azure-functions-logging');
      expect(warnings[0].exception).toContain('503');
      expect(warnings.reduce((sum, { extra }) => sum + extra.records, 0)).toBe(2);
    },
  );

  it('loses nothing of a burst during a flush of the app’s own', async () => {
    const exporter = new InMemoryLogRecordExporter();
    const store = exporter.export.bind(exporter);
    exporter.export = (records, done) => void setTimeout(store, records.length === 1 ? 200 : 0, records, done);
    const provider = register(new BatchLogRecordProcessor({ exporter }));
    const host = startApp({ sinks: [otelSink({ flushTimeoutMs: 0 })] });
    app.http('f', {
      handler() {
        log.info('m');
        void provider.forceFlush();
        for (let n = 0; n < 5000; n++) log.info('m');
      },
    });

    await host.invoke('f');
    await vi.waitFor(() => expect(exporter.getFinishedLogRecords().length).toBe(5001), 20_000);
    expect(host.records).toEqual([]);
  });

  it('gives the host what is logged after the provider was shut down', async () => {
    await register(new SimpleLogRecordProcessor({ exporter: new InMemoryLogRecordExporter() })).shutdown();
    const host = startApp({ sinks: [otelSink()] });
    app.http('f', { handler: () => log.info('m') });

    await host.invoke('f');

    expect(host.records).toMatchObject([{ message: 'm' }, { extra: { records: 1 } }]);
  });

  it('never sets the attribute that makes the Azure exporter drop a record or its message', () => {
    startApp({ sinks: [otelSink()] });
    const emitted = inMemory();
    log.exception('charge failed', Object.assign(new TypeError('bad'), { code: 'E1' }));
    log.exception('no stack', 'text');
    log.info('own field', { exception: { type: 'mine' } });

    expect(emitted().map(({ body, attributes }) => [body, attributes['exception.type']])).toEqual([
      ['charge failed', undefined],
      ['no stack', undefined],
      ['own field', undefined],
    ]);
    expect(emitted()[0].attributes).toMatchObject({
      error_type: 'TypeError',
      error_code: 'E1',
      'exception.message': 'bad',
      exception: expect.stringMatching(/^TypeError: bad\n {4}at /),
    });
    expect(emitted()[2].attributes['extra.exception.type']).toBe('mine');
  });

  it('has delivered each invocation’s records over OTLP by its response', async () => {
    const received = new Set();
    const server = createServer(async (request, response) => {
      for (const { body } of (await json(request)).resourceLogs[0].scopeLogs[0].logRecords)
        received.add(body.stringValue);
      response.end('{}');
    }).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const exporter = new OTLPLogExporter({ url: `http://127.0.0.1:${server.address().port}/v1/logs` });
    const provider = register(new BatchLogRecordProcessor({ exporter, scheduledDelayMillis: 600_000 }));
    onTestFinished(() => provider.shutdown().then(() => server.close()));
    const host = startApp({ sinks: [otelSink({ flushTimeoutMs: 2000 })] });
    app.http('f', { handler: ({ query }) => jitter(query.get('n')).then(() => log.info(`id-${query.get('n')}`)) });
    const checking = {
      invoke: (name, options) => host.invoke(name, options).then(({ invocationId }) => received.has(invocationId)),
    };

    expect(await overlap(checking, 'f', 50)).toEqual(Array(50).fill(true));
  });

  it('gives up on a provider that never finishes flushing', async () => {
    const provider = { getLogger: () => ({ emit() {} }), forceFlush: () => new Promise(() => {}) };
    const host = startApp({ sinks: [otelSink({ provider, flushTimeoutMs: 5 })] });
    app.http('f', { handler: () => log.info('m') });

    expect((await overlap(host, 'f', 3)).map(({ ok }) => ok)).toEqual([true, true, true]);
  });

  it.each([[[]], [[hostSink()]]])(
    'warns once and gives the host each record once while there is no provider',
    async (others) => {
      const host = startApp({ sinks: [otelSink(), ...others] });
      app.http('f', { handler: () => log.info('one') ?? log.info('two') });

      const { records } = await host.invoke('f');

      expect(records.map(({ message }) => message)).toEqual([
        'one',
        expect.stringContaining('no OpenTelemetry'),
        'two',
      ]);
      expect(host.records.filter(({ level }) => level === 'WARNING')).toMatchObject([
        { message: expect.stringContaining('no OpenTelemetry') },
      ]);
    },
  );

  it('follows an error with an exception record if asked, but not the summary of a failed invocation', async () => {
    const host = startApp({ sinks: [otelSink({ exceptions: true })], summary: true });
    const emitted = inMemory();
    app.http('f', {
      handler() {
        log.exception('charge failed', new TypeError('bad'), { order: 1 });
        throw new Error('worse');
      },
    });

    await host.invoke('f', { traceParent });

    const [record, exception] = emitted();
    expect(emitted().map(({ body, eventName }) => [body, eventName])).toEqual([
      ['charge failed', undefined],
      ['charge failed', 'exception'],
      ['invocation failed', undefined],
    ]);
    expect(exception.attributes).toEqual({ ...record.attributes, 'exception.type': 'TypeError' });
    expect(exception.attributes).toMatchObject({ order: 1, 'exception.stacktrace': expect.stringContaining(' at ') });
    expect([exception.spanContext, exception.hrTime]).toEqual([record.spanContext, record.hrTime]);
  });

  it('gives a late record the trace flags of its invocation', async () => {
    const host = startApp({ sinks: [otelSink()] });
    const emitted = inMemory();
    const later = [];
    app.http('f', { handler: () => void later.push(bindInvocation(() => log.info('late'))) });

    await host.invoke('f', { traceParent: `00-${TRACE_ID}-${SPAN_ID}-00` });
    later[0]();

    expect(emitted()).toMatchObject([
      { attributes: { late: true }, spanContext: { traceId: TRACE_ID, traceFlags: 0 } },
    ]);
  });

  it('exports everything at termination, and nothing sooner, when responses do not wait', async () => {
    const exporter = new InMemoryLogRecordExporter();
    register(new BatchLogRecordProcessor({ exporter, scheduledDelayMillis: 600_000 }));
    const host = startApp({ sinks: [otelSink({ flushTimeoutMs: 0 })] });
    app.http('f', { handler: () => log.info('m') });

    await overlap(host, 'f', 3);
    expect(exporter.getFinishedLogRecords()).toHaveLength(0);
    await host.close();

    expect([exporter.getFinishedLogRecords().length, host.records]).toEqual([3, []]);
  });

  it('loses nothing of a burst that is larger than the queue of a default batch processor', async () => {
    const exporter = new InMemoryLogRecordExporter();
    register(new BatchLogRecordProcessor({ exporter }));
    const host = startApp({ sinks: [otelSink({ flushTimeoutMs: 0 })] });
    context.setGlobalContextManager(new AsyncLocalStorageContextManager());
    onTestFinished(() => context.disable());
    const span = new BasicTracerProvider().getTracer('test').startSpan('work');
    app.http('f', {
      handler() {
        for (let n = 0; n < 10_000; n++) log.info('m');
        context.with(trace.setSpan(context.active(), span), () => log.error('last'));
      },
    });

    await host.invoke('f');
    await vi.waitFor(() => expect(exporter.getFinishedLogRecords().length).toBe(10_001), 50_000);

    const all = exporter.getFinishedLogRecords();
    expect(all.every(({ attributes }, index) => attributes.seq === index + 1)).toBe(true);
    expect([all.at(-1).body, all.at(-1).spanContext.spanId]).toEqual(['last', span.spanContext().spanId]);
    expect(host.records).toEqual([]);
  });

  it('does not start a flush while the provider is stuck in one', async () => {
    let release;
    const forceFlush = vi.fn().mockReturnValueOnce(new Promise((resolve) => (release = resolve)));
    const provider = { getLogger: () => ({ emit() {} }), forceFlush };
    const host = startApp({ sinks: [otelSink({ provider, flushTimeoutMs: 5 })] });
    app.http('f', { handler: () => log.info('m') });

    for (let n = 0; n < 3; n++) await host.invoke('f');

    expect(forceFlush).toHaveBeenCalledOnce();
    release();
  });

  it('leaves the records to the host when the provider fails to flush', async () => {
    const provider = { getLogger: () => ({ emit() {} }), forceFlush: () => Promise.reject(new Error('down')) };
    const host = startApp({ sinks: [otelSink({ provider })] });
    app.http('f', { handler: () => log.info('m') });

    await host.invoke('f');

    expect(host.records).toMatchObject([
      { message: 'm', resent: true },
      { exception: expect.stringContaining('down') },
    ]);
  });

  it.each([{ provider: {} }, { exceptions: 1 }, { flushTimeoutMs: 5000 }, { timeout: 1 }])('rejects %j', (options) => {
    expect(() => otelSink(options)).toThrow(/^otelSink: /);
  });
});
