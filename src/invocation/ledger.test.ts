import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { getLogger } from '../index.ts';
import { currentScope } from './scope.ts';

afterEach(() => vi.useRealTimers());

/** The calls in the summary of an invocation that makes `count`, each as `describe(n)` says. */
async function listed(count, describeCall) {
  const host = startApp({ summary: true, levels: { db: 'critical' } });
  vi.useFakeTimers({ toFake: ['hrtime'] });
  const handler = () => {
    for (let n = 0; n < count; n++) {
      const { name, ms = 1, code } = describeCall(n);
      try {
        getLogger('db').time(name, () => {
          vi.advanceTimersByTime(ms);
          if (code) throw Object.assign(new Error('no'), { code });
        });
      } catch {}
    }
    expect(currentScope().invocation.calls.open.size).toBe(0);
  };
  app.timer('f', { schedule: '0 0 * * * *', handler });
  return (await host.invoke('f')).records.at(-1).extra.calls;
}

const sum = (calls, of) => calls.reduce((total, call) => total + of(call), 0);
const countOf = (calls) => sum(calls, ({ count = 1 }) => count);

describe('the calls of an invocation', () => {
  it('are listed one by one while they are few', async () => {
    expect(await listed(2, (n) => ({ name: 'read', ms: 5, code: n === 1 && 'ETIMEDOUT' }))).toEqual([
      { name: 'read', start_ms: 0, duration_ms: 5 },
      { name: 'read', error: 'ETIMEDOUT', start_ms: 5, duration_ms: 5 },
    ]);
  });

  it('are folded when they are many, all but the failed and the slow', async () => {
    const calls = await listed(3000, (n) => ({ name: 'read', ms: n === 700 ? 900 : 1, code: n === 2000 && 'EPIPE' }));

    expect(calls).toContainEqual({ name: 'read', start_ms: 700, duration_ms: 900 });
    expect(calls).toContainEqual({ name: 'read', error: 'EPIPE', start_ms: 2899, duration_ms: 1 });
    expect(calls.length).toBeLessThanOrEqual(20);
    expect([countOf(calls), sum(calls, (call) => call.duration_ms)]).toEqual([3000, 3899]);
  });

  it('are all counted when none are alike, and no failure among the successes', async () => {
    const calls = await listed(3000, (n) => ({ name: `read ${n}`, code: n % 3 === 0 && 'EPIPE' }));

    expect(calls.length).toBeLessThanOrEqual(20);
    expect([countOf(calls), countOf(calls.filter(({ error }) => error))]).toEqual([3000, 1000]);
  });
});
