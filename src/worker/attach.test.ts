import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';
import { describe, expect, it, vi } from 'vitest';
import { addV3Function, EVERYTHING, expectOwnRecords, jitter, overlap, startApp } from '../../test/support/app.ts';
import {
  addFields,
  bindInvocation,
  currentInvocation,
  currentRequest,
  getLogger,
  runWithContext,
  setupLogging,
} from '../index.ts';

const log = getLogger('app');
const METHODS = ['trace', 'debug', 'info', 'warn', 'error', 'critical'];

describe('context without a wrapper', () => {
  it('keeps 1,000 overlapping invocations apart', async () => {
    const host = startApp();
    const helper = async (n) => {
      await jitter(n);
      getLogger('helper').info('second', { seen: currentRequest().query.get('n') });
    };
    app.http('f', {
      handler: async (request) => {
        const n = request.query.get('n');
        addFields({ n });
        log.info('first');
        await helper(n);
        await new Promise((resolve) => setImmediate(() => resolve(log.info('third'))));
      },
    });
    const traceId = (n) => `${n + 1}`.padStart(32, '0');

    const results = await Promise.all(
      Array.from({ length: 1000 }, (_, n) =>
        host.invoke('f', {
          invocationId: `id-${n}`,
          query: { n: `${n}` },
          traceParent: `00-${traceId(n)}-00f067aa0ba902b7-01`,
        }),
      ),
    );

    expectOwnRecords(host, results, () => ['first', 'second', 'third']);
    for (const [n, { records }] of results.entries()) {
      const own = { function_name: 'f', trace_id: traceId(n), span_id: '00f067aa0ba902b7', cold_start: n === 0 };
      expect(records).toMatchObject([1, 2, 3].map((seq) => ({ ...own, seq, extra: { n: `${n}` } })));
      expect(records[1].extra.seen).toBe(`${n}`);
    }
  });

  it('works for every trigger, on a worker without log hooks too', async () => {
    const host = startApp({}, { logHooks: false });
    const handler = () => log.info('ran', { request: currentRequest() });
    app.timer('timer', { schedule: '0 * * * * *', handler });
    app.storageQueue('queue', { queueName: 'q', connection: 'c', handler });
    app.serviceBusQueue('bus', { queueName: 'q', connection: 'c', handler });
    app.eventHub('hub', { eventHubName: 'h', connection: 'c', handler });

    for (const name of ['timer', 'queue', 'bus', 'hub']) {
      const { records } = await host.invoke(name, { body: { method: 'GET', url: 'not a request' } });
      expect(records.map((record) => [record.function_name, record.extra])).toEqual([[name, {}]]);
    }
    expect(() => app.hook.log(() => {})).toThrow(/Log hooks require/);
  });

  it.each([
    '',
    'junk',
    `00-${'0'.repeat(32)}-00f067aa0ba902b7-01`,
    `ff-${'a'.repeat(32)}-00f067aa0ba902b7-01`,
    `00-${'a'.repeat(32)}-00f067aa0ba902b7-01-x`,
  ])('gives no trace id for the traceparent %j', async (traceParent) => {
    const host = startApp();
    app.http('f', { handler: () => log.info('m') });
    const { records } = await host.invoke('f', { traceParent });
    expect([records[0].trace_id, records[0].span_id]).toEqual([null, undefined]);
  });

  it('is registered by a set-up for one logger name too', async () => {
    const host = startApp({ loggerName: 'other' });
    app.http('f', { handler: () => log.info('m') });
    expect((await host.invoke('f')).records).toHaveLength(1);
  });

  it('encloses the app’s own wrappers and outlasts its hooks, whichever came first', async () => {
    const host = startApp(null);
    setupLogging({ summary: true });
    app.hook.preInvocation((hook) => {
      const inner = hook.functionHandler;
      runWithContext(hook.invocationContext, () => log.info('pre'));
      hook.functionHandler = (...args) => log.info('wrapper') ?? inner(...args);
    });
    app.hook.postInvocation(({ invocationContext }) => runWithContext(invocationContext, () => log.info('post')));
    app.http('f', { handler: () => log.info('handler') });

    const results = await overlap(host, 'f', 3);

    expectOwnRecords(host, results, () => ['pre', 'wrapper', 'handler', 'post', 'invocation completed']);
  });
});

describe('the end of an invocation', () => {
  it('leaves nothing of a failed one to the next', async () => {
    const host = startApp({ summary: false });
    app.http('bad', {
      handler: () => {
        addFields({ leftover: true });
        throw new Error('boom');
      },
    });
    app.http('good', { handler: () => log.info('m') });

    expect((await host.invoke('bad')).error.message).toBe('boom');
    log.info('between');
    await host.invoke('good');

    expect(host.records.map((record) => [record.function_name, record.extra, record.seq])).toEqual([
      [null, {}, undefined],
      ['good', {}, 1],
    ]);
  });

  it('sends a late line to the console with its id', async () => {
    const host = startApp();
    let info;
    app.http('f', {
      handler: (_request, context) => {
        info = currentInvocation();
        expect(info).toMatchObject({ functionName: 'f', coldStart: true, ended: false, context });
        addFields({ early: true });
        setTimeout(() => log.info('late', { request: currentRequest() }), 5);
      },
    });

    const { invocationId, ok } = await host.invoke('f');
    await vi.waitFor(() => expect(host.logs).toHaveLength(1));

    expect([ok, info.ended, info.context]).toEqual([true, true, undefined]);
    expect(host.logs[0].category).toBe('Host.Function.Console');
    expect(host.records[0]).toMatchObject({ invocation_id: invocationId, late: true });
    expect([host.records[0].seq, host.records[0].extra]).toEqual([undefined, {}]);
    expect([...host.dropped, ...host.systemLogs]).toEqual([]);
  });

  it('takes lines from just after the handler settled without a warning from the worker', async () => {
    const host = startApp();
    const floating = async () => {
      for (let tick = 0; tick < 30; tick++) await log.info(`${tick}`);
    };
    app.http('async', { handler: async () => void floating() });
    app.http('sync', { handler: () => void floating() });

    await host.invoke('async');
    await host.invoke('sync');

    await vi.waitFor(() => expect(host.records).toHaveLength(60));
    expect([...host.dropped, ...host.systemLogs]).toEqual([]);
  });

  it('loses no line when a hook of the app throws before ours has run', async () => {
    const host = startApp({ summary: false });
    let later;
    app.hook.postInvocation(() => Promise.reject(new Error('hook bug')));
    app.http('f', {
      handler: () => {
        later = bindInvocation(() => log.info('after the response'));
      },
    });
    const { invocationId } = await host.invoke('f');

    vi.useFakeTimers();
    later();
    vi.advanceTimersByTime(5000);
    vi.useRealTimers();
    later();

    expect(host.records).toMatchObject([1, 2].map(() => ({ invocation_id: invocationId, late: true })));
  });

  it('still concludes after a hook of the app that was merely slow', async () => {
    const host = startApp({ summary: true, debugOnError: true });
    app.hook.postInvocation(async ({ invocationContext }) => {
      vi.useFakeTimers();
      runWithContext(invocationContext, () => log.info('in the hook'));
      vi.advanceTimersByTime(5000);
      vi.useRealTimers();
    });
    app.http('f', { handler: async () => log.debug('held') ?? Promise.reject(new Error('boom')) });

    await host.invoke('f');

    expect(host.records.map(({ message, late }) => [message, late])).toEqual([
      ['in the hook', undefined],
      ['held', undefined],
      ['invocation failed', undefined],
    ]);
  });

  it('loses no line of a pre-invocation hook that then throws', async () => {
    const host = startApp({ summary: false });
    app.hook.preInvocation(({ invocationContext }) => {
      runWithContext(invocationContext, () => setTimeout(() => log.warn('denied'), 5));
      throw new Error('no entry');
    });
    app.http('f', { handler() {} });

    const { invocationId } = await host.invoke('f');

    await vi.waitFor(() => expect(host.records).toMatchObject([{ invocation_id: invocationId, late: true }]));
  });

  it('captures context.log in the app’s pre-invocation hooks, and flushes after its terminate hooks', async () => {
    const events = [];
    const host = startApp({
      capture: { contextLog: true },
      sinks: [{ write: ({ record }) => events.push(record.message), flush: () => events.push('flush') }],
    });
    app.hook.preInvocation(({ invocationContext }) => invocationContext.log('token=t'));
    app.hook.appTerminate(() => log.info('bye'));
    app.http('f', { handler() {} });

    await host.invoke('f');
    await host.close();

    expect(events).toEqual(['token=[REDACTED]', 'flush', 'bye', 'flush']);
  });

  it('falls back to the console when the context’s methods lead back to the logger', async () => {
    const host = startApp();
    app.http('f', {
      handler: (_request, context) => Object.assign(context, { log: log.info, info: log.info }).log('once'),
    });

    const { invocationId } = await host.invoke('f');

    expect(host.records).toMatchObject([{ message: 'once', invocation_id: invocationId }]);
  });

  it('does not let a long-lived timer keep the request, the context or added fields alive', async () => {
    const host = startApp({ debugOnError: true, summary: true, capture: { contextLog: true } });
    let timer;
    let references;
    const tick = () => log.debug('tick');
    app.http('f', {
      handler: (request, context) => {
        const big = { bytes: Buffer.alloc(10) };
        addFields({ big });
        log.bind({ request }).debug('held', { context });
        context.log('captured');
        references = [request, context, big].map((value) => new WeakRef(value));
        timer = setInterval(tick, 1000);
      },
    });

    await host.invoke('f');
    // On a busy machine, one collection is not always enough.
    const kept = () => references.map((reference) => reference.deref() !== undefined);
    for (let round = 0; round < 50 && kept().includes(true); round++) await sleep(20).then(() => globalThis.gc());

    expect(kept()).toEqual([false, false, false]);
    clearInterval(timer);
  });
});

describe('host levels', () => {
  it('are those of model v4', async () => {
    const host = startApp({ level: 'trace' }, { hostJson: EVERYTHING });
    app.http('f', { handler: () => void METHODS.map((method) => log[method]('100%s')) });

    const { logs, records } = await host.invoke('f');

    expect(logs.map(({ level }) => level)).toEqual(['trace', 'debug', 'information', 'warning', 'error', 'error']);
    expect(records.map(({ message }) => message)).toEqual(METHODS.map(() => '100%s'));
  });

  it('are those of model v3', async () => {
    const host = startApp({ level: 'trace' }, { hostJson: EVERYTHING });
    addV3Function(host, async () => void METHODS.map((method) => log[method]('m')));

    const { logs } = await host.invoke('f');

    expect(logs.map(({ level }) => level)).toEqual(['trace', 'trace', 'information', 'warning', 'error', 'error']);
  });
});

describe('programming model v3', () => {
  it('has context in async and in callback handlers, and captures context.log', async () => {
    const host = startApp({ summary: true, capture: { contextLog: true } });
    addV3Function(host, (context) => {
      void jitter(context.req.query.n).then(() => {
        log.info(`n=${currentRequest().query.n}`);
        context.log.warn('password=%s', 'p');
        context.res = { status: 202, body: 'ok' };
        context.done();
      });
    });

    const results = await overlap(host, 'f', 50);

    expectOwnRecords(host, results, (n) => [`n=${n}`, 'password=[REDACTED]', 'invocation completed']);
    expect(results[0].http).toMatchObject({ status: 202, body: 'ok' });
    expect(results[0].records[2]).toMatchObject({
      function_name: 'f',
      trace_id: expect.any(String),
      extra: { status: 202 },
    });
  });
});

describe('the host.json warning', () => {
  const run = async (logLevel, options = {}) => {
    const host = startApp(options, { hostJson: { logging: { logLevel } } });
    app.http('order', { handler: () => {} });
    app.http('sync', { handler: () => {} });
    await Promise.all(['order', 'order', 'sync'].map((name) => host.invoke(name)));
    return host;
  };

  it.each([
    [{ default: 'Warning' }, {}, 'WARNING', /default/],
    [{ default: 'Error' }, {}, 'ERROR', /default/],
    [{ Function: 'Error' }, {}, 'ERROR', /Function/],
    [{ 'Function.sync': 'None' }, {}, 'WARNING', /function sync/],
    [{}, { levels: { db: 'debug' } }, 'WARNING', /Debug/],
  ])('gets past %j, once', async (logLevel, options, level, message) => {
    const host = await run(logLevel, options);
    expect(host.records).toMatchObject([
      { level, logger: 'azure-functions-logging', message: expect.stringMatching(message) },
    ]);
    expect(host.dropped).toEqual([]);
  });

  it.each([
    [{ default: 'Warning', Function: 'Information' }, {}],
    [{ default: 'Warning', 'Function.order': 'Information', 'Function.sync': 'Debug' }, {}],
    [{ default: 'Warning' }, { level: 'warn' }],
    [{ default: 'Warning' }, { checkHostJson: false }],
    [{}, { debugOnError: true }],
  ])('is not given for %j with %j', async (logLevel, options) => {
    const host = await run(logLevel, options);
    expect([...host.logs, ...host.dropped]).toEqual([]);
  });

  it('is not given when no record goes to the host', async () => {
    const write = vi.fn();
    await run({ default: 'Warning' }, { sinks: [{ write }] });
    expect(write).not.toHaveBeenCalled();
  });
});
