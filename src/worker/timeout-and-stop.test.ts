import { setTimeout as sleep } from 'node:timers/promises';
import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { forever, messagesOf, overlap, startApp } from '../../test/support/app.ts';
import { runScenario } from '../../test/support/dying-app.ts';
import { addFields, currentFields, currentRequest, getLogger, RedactionFilter, setupLogging } from '../index.ts';
import { resetLogging } from '../testing/index.ts';

const log = getLogger('app');
const story = (records) => records.map((record) => `${record.invocation_id} ${record.message}`);

afterEach(() => vi.useRealTimers());

describe('a time-out', () => {
  async function hang(hostJson, options = {}) {
    const host = startApp({ debugOnError: true, summary: true, ...options }, { hostJson });
    const waits = [];
    const handler = async () => {
      log.debug('held');
      await log.time('query', () => new Promise((resolve) => waits.push(resolve)));
      log.debug('afterwards');
    };
    app.http('f', { handler });
    await host.start();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'hrtime'] });
    const start = async (invocationId) => {
      const result = host.invoke('f', { invocationId });
      await vi.advanceTimersByTimeAsync(0);
      const resolve = waits.at(-1);
      return () => resolve() ?? result;
    };
    return { host, start };
  }

  it.each([
    [{ functionTimeout: '00:00:04' }, {}, 3600, 4000],
    [{ functionTimeout: '00:10:00' }, {}, 595_000, 600_000],
    [{ functionTimeout: '00:10:00' }, { AzureFunctionsJobHost__functionTimeout: '00:00:10' }, 9000, 10_000],
    [{}, { WEBSITE_SKU: 'Dynamic', WEBSITE_INSTANCE_ID: 'i' }, 295_000, 300_000],
  ])('under %j and %j is announced after %d ms, through the invocation', async (hostJson, env, due, limit) => {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const { host, start } = await hang(hostJson);
    await start('a');

    vi.advanceTimersByTime(due - 1);
    expect(host.records).toEqual([]);
    vi.advanceTimersByTime(2);

    const extra = { timeout_ms: limit, duration_ms: due, waiting_for: [{ message: 'query', duration_ms: due }] };
    expect(host.records).toMatchObject([{ message: 'held' }, { message: 'invocation timing out', extra }]);
    expect(host.logs[1]).toMatchObject({ category: 'Function.f.User', level: 'warning' });
  });

  it('is watched by one timer, once for each invocation, and fails only one that passes the limit', async () => {
    const { start } = await hang({ functionTimeout: '00:00:10' });
    const finishers = [];
    for (const id of ['quick', 'too slow', 'just in time']) {
      finishers.push(await start(id));
      vi.advanceTimersByTime(1000);
    }
    expect(vi.getTimerCount()).toBe(1);

    const quick = await finishers[0]();
    vi.advanceTimersByTime(8500);
    const [slow, inTime] = await Promise.all([finishers[1](), finishers[2]()]);

    const warned = ['held', 'invocation timing out', 'query', 'afterwards'];
    expect([quick, slow, inTime].map(messagesOf)).toEqual([
      ['query', 'invocation completed'],
      [...warned, 'invocation failed'],
      [...warned, 'invocation completed'],
    ]);
    expect([slow, inTime].map(({ records }) => records.at(-1).extra)).toMatchObject([
      { timed_out: true, duration_ms: 10_500 },
      { duration_ms: 9500 },
    ]);
    expect(vi.getTimerCount()).toBe(0);
  });

  it.each([
    [{ functionTimeout: '-1' }, {}],
    [{ functionTimeout: '00:00:04' }, { postMortem: false }],
  ])('is not watched for under %j with %j', async (hostJson, options) => {
    const { start } = await hang(hostJson, options);
    await start('a');
    expect(vi.getTimerCount()).toBe(0);
  });

  it('is watched for in the first invocation after a set-up that came too late for the app’s start', async () => {
    const host = startApp(null, { hostJson: { functionTimeout: '00:00:01' } });
    app.http('f', { handler: forever });
    await host.start();
    setupLogging();

    void host.invoke('f');

    await vi.waitFor(() => expect(messagesOf(host)).toEqual(['invocation timing out']), { timeout: 30_000 });
  });

  it('can be played by the test host, and lists open calls under their own logger’s rules', async () => {
    const host = startApp({}, { hostJson: { functionTimeout: '00:01:00' } });
    const payroll = getLogger('payroll');
    payroll.addFilter(new RedactionFilter({ patterns: ['salary'] }));
    const wait = (_, n) => payroll.time(`step ${n}`, forever, { salary: 1 });
    app.http('f', {
      handler: () => Promise.all([log.time('done', async () => {}), ...Array.from({ length: 12 }, wait)]),
    });
    const running = host.invoke('f');

    await host.timeOut();

    expect((await running).error.message).toContain('functionTimeout');
    expect(messagesOf(host)).toEqual(['done', 'invocation timing out', 'invocation interrupted']);
    const { waiting_for, waiting_for_more, duration_ms } = host.records[1].extra;
    expect([waiting_for.length, waiting_for_more, Math.floor(duration_ms / 1000)]).toEqual([10, 2, 55]);
    expect(waiting_for[0]).toMatchObject({ message: 'step 0', fields: { salary: '[REDACTED]' } });
  });
});

describe('termination', () => {
  it('reports running invocations on the console, even if a hook from before the set-up throws', async () => {
    const host = startApp(null);
    app.hook.appTerminate(() => Promise.reject(new Error('hook bug')));
    setupLogging({ debugOnError: true });
    app.http('f', { handler: () => log.debug('held') ?? forever() });
    const running = overlap(host, 'f', 2);

    await expect(host.terminate()).rejects.toThrow('hook bug');

    expect(story(host.records)).toEqual([0, 1].flatMap((n) => [`id-${n} held`, `id-${n} invocation interrupted`]));
    expect(host.records[1].extra.reason).toBe('terminate');
    expect(new Set(host.logs.map(({ category }) => category))).toEqual(new Set(['Host.Function.Console']));
    expect((await running).map(({ ok }) => ok)).toEqual([false, false]);
  });

  it.concurrent.each([200, 2000])(
    'repeats a running invocation’s %d records, which may not have left',
    async (count) => {
      const { records } = await runScenario('crashes terminatedWhileRunning', [count]);
      expect(records.filter(({ resent }) => resent)).toHaveLength(count);
    },
  );

  it.concurrent.each([
    [0, 100],
    [500, 0],
  ])(
    '%d ms after a response repeats %d records, as many as the worker has had no turn to send',
    async (waitMs, count) => {
      const { records } = await runScenario('crashes terminatedJustAfter', [waitMs]);
      expect(records.filter(({ resent }) => resent)).toHaveLength(count);
    },
  );

  it('leaves a running invocation its request and its fields', async () => {
    const host = startApp();
    const seen = [];
    app.hook.appTerminate(() => sleep(40));
    app.http('f', {
      async handler() {
        addFields({ tenant: 'a' });
        await sleep(20);
        seen.push(currentRequest()?.method, currentFields().tenant);
      },
    });
    void host.invoke('f');

    await host.terminate();

    expect({ seen, records: host.records }).toEqual({ seen: ['GET', 'a'], records: [] });
  });

  it('does not call an invocation interrupted that finishes while the app’s hooks run', async () => {
    const host = startApp({ summary: true });
    let finish;
    app.hook.appTerminate(() => finish() ?? sleep(5));
    app.http('f', {
      handler: () =>
        new Promise((resolve) => {
          finish = resolve;
        }).then(() => log.info('done after all')),
    });
    void host.invoke('f');

    await host.terminate();

    expect(host.records).toMatchObject([
      { message: 'done after all', seq: 1 },
      { message: 'invocation completed', level: 'INFO' },
    ]);
  });

  it('leaves nothing behind that closes the sinks of the next test, though a hook of the app threw', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const host = startApp();
    app.hook.appTerminate(() => Promise.reject(new Error('hook bug')));
    await expect(host.terminate()).rejects.toThrow('hook bug');
    resetLogging();
    const close = vi.fn();
    setupLogging({ sinks: [{ write() {}, close }] });

    await vi.advanceTimersByTimeAsync(5000);

    expect(close).not.toHaveBeenCalled();
  });

  it('flushes the sinks although a hook of the app hangs', async () => {
    const flush = vi.fn();
    const host = startApp({ sinks: [{ write() {}, flush }] });
    let finish;
    app.hook.appTerminate(
      () =>
        new Promise((resolve) => {
          finish = resolve;
        }),
    );
    vi.useFakeTimers();

    const closing = host.close();
    await vi.advanceTimersByTimeAsync(1000);

    expect(flush).toHaveBeenCalledOnce();
    finish();
    await closing;
  });
});
