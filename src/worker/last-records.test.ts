import { setImmediate as turn } from 'node:timers/promises';
import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { forever, messagesOf, startApp } from '../../test/support/app.ts';
import { getLogger, RateLimitFilter } from '../index.ts';

const log = getLogger('orders');
const ONE_MINUTE = { hostJson: { functionTimeout: '00:01:00' } };
const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const freezeTime = () => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'hrtime'] });
const idsOf = (host, message) =>
  host.records.filter((record) => record.message === message).map((record) => record.invocation_id);

/** Starts invocations with these ids, which run `before` and then hang. */
async function hang(host, ids, before = () => {}) {
  app.http('f', { handler: () => before() ?? forever() });
  await host.start();
  freezeTime();
  for (const invocationId of ids) void host.invoke('f', { invocationId });
  await turn();
}

afterEach(() => vi.useRealTimers());

describe('a crash', () => {
  it('ends with the culprit’s held records, the error and the culprit, after every other invocation', async () => {
    const host = startApp({ debugOnError: true });
    await hang(host, ['culprit', 'other'], () => log.debug('held'));

    await host.crash(new RangeError('bad'), { invocationId: 'culprit' });

    const records = [...host.records];
    expect(records).toMatchObject([
      { invocation_id: 'other', message: 'held' },
      { invocation_id: 'other', message: 'invocation interrupted', extra: { reason: 'crash' } },
      { invocation_id: 'culprit', message: 'held' },
      { invocation_id: 'culprit', error: { type: 'RangeError' }, extra: { origin: 'uncaughtException' } },
      { invocation_id: 'culprit', message: 'invocation interrupted', extra: { reason: 'crash' } },
    ]);
    expect(Object.keys(records[1].extra).filter((key) => key.startsWith('waiting_for'))).toEqual([]);
  });
});

describe('the warning of a time-out', () => {
  it('comes for each invocation at its own time, and only once', async () => {
    const host = startApp({}, ONE_MINUTE);
    await hang(host, ['older']);
    await pass(2000);
    void host.invoke('f', { invocationId: 'younger' });
    await turn();

    await pass(53_001);
    expect(idsOf(host, 'invocation timing out')).toEqual(['older']);

    await pass(2000);
    expect(idsOf(host, 'invocation timing out')).toEqual(['older', 'younger']);
  });

  it('flushes the sinks, because the worker may be ended before the response', async () => {
    const flush = vi.fn();
    const host = startApp({ sinks: [{ write() {}, flush }] }, ONE_MINUTE);
    await hang(host, ['id']);

    await pass(55_001);

    expect(flush).toHaveBeenCalledOnce();
  });

  it('comes although checkHostJson is off', async () => {
    const host = startApp({ checkHostJson: false }, ONE_MINUTE);
    await hang(host, ['id']);

    await pass(55_001);

    expect(idsOf(host, 'invocation timing out')).toEqual(['id']);
  });
});

describe('termination', () => {
  it('reports no interruption with postMortem off', async () => {
    const host = startApp({ postMortem: false });
    await hang(host, ['id']);

    await host.terminate();

    expect(host.logs).toEqual([]);
  });

  it('lists ten open log.time calls with their masked messages, and no count of further ones', async () => {
    const host = startApp();
    await hang(host, ['id'], () => {
      for (let n = 0; n < 10; n++) void log.time('GET ?sig=hunter2hunter2', forever);
    });

    await host.terminate();

    const { extra } = host.records[0];
    expect(extra.waiting_for).toEqual(Array(10).fill({ message: 'GET ?sig=[REDACTED]', duration_ms: 0 }));
    expect(extra).not.toHaveProperty('waiting_for_more');
  });

  it('writes what a rate limit dropped before it closes the sinks', async () => {
    const calls = [];
    const sink = { write: ({ record }) => calls.push(record.extra.dropped), close: () => calls.push('close') };
    const host = startApp({ sinks: [sink] });
    log.addFilter(new RateLimitFilter({ limit: 0, windowMs: 60_000 }));

    log.info('dropped');
    await host.terminate();

    expect(calls).toEqual([1, 'close']);
  });

  it('counts the invocations and held records that a slow sink leaves no time for', async () => {
    const records = [];
    const write = ({ record }) => {
      records.push(record);
      vi.advanceTimersByTime(200);
    };
    const host = startApp({ debugOnError: true, sinks: [{ write }] });
    await hang(host, ['a', 'b', 'c', 'd', 'e'], () => log.debug('held'));

    await host.terminate();

    expect(messagesOf({ records }).slice(0, -1)).toEqual(['held', ...Array(3).fill('invocation interrupted')]);
    expect(records.at(-1).extra).toEqual({ left_out: { invocations: 2, held_records: 4 } });
  });
});
