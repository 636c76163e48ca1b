import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect, jitter, overlap, startApp } from '../../test/support/app.ts';
import { parseLines, runScript } from '../../test/support/process.ts';
import { getLogger, RateLimitFilter, SamplingFilter } from '../index.ts';

const log = getLogger('app');
const times = (count, fn) => Array.from({ length: count }, (_, n) => fn(n));

afterEach(() => vi.useRealTimers());

describe('SamplingFilter', () => {
  it.each([0, 0.1, 0.75, 1])('keeps exactly the share %d, and every warning', (rate) => {
    const { records } = collect();
    const filter = new SamplingFilter({ rate });
    log.addFilter(filter);

    times(1000, () => log.info('noise'));
    times(5, () => log.warn('signal'));

    expect(records).toHaveLength(1000 * rate + 5);
    expect(filter.dropped).toBe(1000 - 1000 * rate);
  });

  it('does not fall into step with a loop', () => {
    const { messages } = collect();
    log.addFilter(new SamplingFilter({ rate: 0.5 }));
    times(1000, (n) => log.info(n % 2 ? 'odd' : 'even'));
    expect(new Set(messages()).size).toBe(2);
  });

  it('keeps or drops whole invocations, and the summary counts what was dropped', async () => {
    const host = startApp({ summary: true });
    log.addFilter(new SamplingFilter({ rate: 0.25, per: 'invocation' }));
    app.http('f', { handler: () => void times(3, () => log.info('step')) });

    const results = await overlap(host, 'f', 400);

    const kept = results.filter(({ records }) => records.length === 4);
    const dropped = results.filter(({ records }) => records.length === 1 && records[0].extra.records_dropped === 3);
    expect(kept.length + dropped.length).toBe(400);
    expect(Math.abs(kept.length - 100)).toBeLessThan(25);
  });

  it.each([{ rate: 10 }, { rate: Number.NaN }, { rate: '0.1' }, { rate: 0.1, per: 'day' }, undefined])(
    'rejects %j',
    (options) => {
      expect(() => new SamplingFilter(options)).toThrow(/SamplingFilter: .* must be/);
    },
  );
});

describe('RateLimitFilter', () => {
  it('limits each name, spares warnings, and reports a lasting flood once a minute', () => {
    vi.useFakeTimers();
    const { records } = collect();
    getLogger().addFilter(new RateLimitFilter({ limit: 2 }));

    log.warn('warning');
    getLogger('quiet').info('other');
    for (let second = 0; second < 61; second++) {
      times(10, () => log.info('flood'));
      vi.advanceTimersByTime(1000);
    }

    const reports = records.filter(({ logger }) => logger === 'azure-functions-logging');
    expect(records.length - reports.length).toBe(2 + 61 * 2);
    expect(reports.map(({ extra }) => extra)).toEqual(
      [8, 480].map((dropped) => ({ dropped, loggers: [{ logger: 'app', dropped }] })),
    );
  });

  it('holds under endless distinct names', () => {
    vi.useFakeTimers();
    const { records } = collect();
    getLogger().addFilter(new RateLimitFilter({ limit: 1 }));
    times(5000, (n) => getLogger(`user.${n}`).info('hello'));
    expect(records).toHaveLength(1025);
  });

  it('reports at exit without keeping the process alive', async () => {
    const { stdout } = await runScript(`
      import { getLogger, RateLimitFilter } from 'azure-functions-logging';
      getLogger().addFilter(new RateLimitFilter({ limit: 1, windowMs: 3_600_000 }));
      for (let n = 0; n < 5; n++) getLogger().info('flood');`);
    expect(parseLines(stdout)).toMatchObject([{ message: 'flood' }, { level: 'WARNING', extra: { dropped: 4 } }]);
  });

  it.each([{ limit: -1 }, { limit: 1.5 }, { limit: 1, windowMs: 0 }, {}])('rejects %j', (options) => {
    expect(() => new RateLimitFilter(options)).toThrow(/RateLimitFilter: .* must be/);
  });
});

describe('debugOnError', () => {
  it('delivers the debug lines of exactly the invocations that throw, under the default host.json', async () => {
    const host = startApp({ debugOnError: true, summary: false });
    app.storageQueue('f', {
      queueName: 'q',
      connection: 'c',
      handler: async ({ n }) => {
        log.debug(`first ${n}`);
        await jitter(n);
        log.trace(`second ${n}`);
        if (n % 2 === 1) throw new Error('odd');
      },
    });

    const results = await overlap(host, 'f', 100, false);

    expect(
      results.map(({ records }) => records.map((record) => [record.message, record.buffered, record.seq])),
    ).toEqual(
      times(100, (n) =>
        n % 2 === 1
          ? [
              [`first ${n}`, true, 1],
              [`second ${n}`, true, 2],
            ]
          : [],
      ),
    );
    expect(host.logs).toHaveLength(100);
    expect(host.dropped).toEqual([]);
  });

  it('writes them ahead of a logged error, as they were when logged, and later ones at once', async () => {
    const host = startApp({ debugOnError: true });
    app.http('f', {
      handler: () => {
        const state = { step: 1 };
        log.debug('before', { state });
        state.step = 2;
        log.warn('not enough');
        log.error('boom');
        log.debug('after');
      },
    });
    log.debug('outside');

    await host.invoke('f');

    expect(host.records.map(({ message }) => message)).toEqual(['not enough', 'before', 'boom', 'after']);
    expect(host.records[1]).toMatchObject({ level: 'DEBUG', extra: { state: { step: 1 } } });
  });

  it('does not spend a filter’s share on records that are only held', async () => {
    const host = startApp({ debugOnError: true });
    log.addFilter(new RateLimitFilter({ limit: 1, windowMs: 3_600_000 }));
    app.http('f', { handler: () => times(5, () => log.debug('held')) && log.info('written') });

    expect((await host.invoke('f')).records).toMatchObject([{ message: 'written' }]);
  });

  it('keeps the newest within its bound and counts the rest', async () => {
    const host = startApp({ debugOnError: true, summary: false });
    app.http('f', {
      handler: () => {
        times(5000, (n) => log.debug('step', { n, padding: 'x'.repeat(200) }));
        throw new Error('late failure');
      },
    });

    const { records, logs } = await host.invoke('f');

    const [notice, ...held] = records;
    expect(notice.extra.dropped + held.length).toBe(5000);
    expect(held.at(-1).extra.n).toBe(4999);
    expect(logs.reduce((sum, { message }) => sum + message.length, 0)).toBeLessThan(300_000);
  });
});

describe('summary', () => {
  it('writes one record for each invocation, whatever the level', async () => {
    const host = startApp({ summary: true, level: 'error' });
    app.http('web', { handler: () => ({ status: 404 }) });
    app.storageQueue('queue', {
      queueName: 'q',
      connection: 'c',
      handler: () => Promise.reject(new TypeError('poison')),
    });

    await host.invoke('web', { traceAttributes: { HostInstanceId: 'h-1' } });
    await host.invoke('queue', {
      triggerMetadata: { DequeueCount: 3 },
      retryContext: { retryCount: 2, maxRetryCount: 5 },
    });

    expect(host.records).toMatchObject([
      {
        level: 'INFO',
        message: 'invocation completed',
        extra: { status: 404, trigger: 'httpTrigger', host_instance_id: 'h-1' },
      },
      {
        level: 'ERROR',
        message: 'invocation failed',
        error: { type: 'TypeError' },
        extra: { delivery_count: 3, retry_count: 2 },
      },
    ]);
    expect(host.records[0].extra.duration_ms).toBeGreaterThanOrEqual(0);
    expect(host.records[1].extra).not.toHaveProperty('status');
  });
});
