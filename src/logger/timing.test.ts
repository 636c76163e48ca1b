import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger, withFields } from '../index.ts';

const log = getLogger('db');

afterEach(() => vi.useRealTimers());

describe('log.time', () => {
  it('passes on a result, sync or async, and writes how long it took', async () => {
    const { records } = collect();
    vi.useFakeTimers();

    expect(log.time('sync', () => vi.advanceTimersByTime(12) && 'a', { id: 1 })).toBe('a');
    const later = () => new Promise((resolve) => setTimeout(resolve, 250, 'b'));
    const pending = withFields({ item: 2 }, () => log.time('async', later));
    await vi.advanceTimersByTimeAsync(250);

    expect(await pending).toBe('b');
    expect(records.map(({ level, message, extra }) => [level, message, extra])).toEqual([
      ['INFO', 'sync', { id: 1, duration_ms: 12 }],
      ['INFO', 'async', { item: 2, duration_ms: 250 }],
    ]);
  });

  it('passes on the very error, and writes it', async () => {
    const { records } = collect({ level: 'error' });
    const error = new RangeError('no rows');
    const fail = () => {
      throw error;
    };

    expect(() => log.time('sync', fail)).toThrow(error);
    await expect(log.time('async', async () => fail())).rejects.toBe(error);
    log.time('below the level', () => {});

    expect(records).toMatchObject(
      ['sync', 'async'].map((message) => ({ level: 'ERROR', message, error: { type: 'RangeError' } })),
    );
  });

  it('runs a query builder once', async () => {
    collect();
    const then = vi.fn((resolve) => resolve('rows'));
    expect(await log.time('query', () => ({ then }))).toBe('rows');
    expect(then).toHaveBeenCalledOnce();
  });

  it('runs the function even if it comes after the fields', () => {
    const { records } = collect();
    expect(log.time('swapped', { id: 1 }, () => 7)).toBe(7);
    expect(records).toMatchObject([{ extra: { id: 1, duration_ms: expect.any(Number) } }]);
  });

  it('times a promise that is given in place of the function, and passes on its result or error', async () => {
    const { records } = collect();
    const error = new RangeError('no rows');

    expect(await log.time('found', Promise.resolve('rows'), { id: 1 })).toBe('rows');
    await expect(log.time('missing', Promise.reject(error))).rejects.toBe(error);

    expect(records).toMatchObject([
      { level: 'INFO', extra: { id: 1, duration_ms: expect.any(Number) } },
      { level: 'ERROR', error: { type: 'RangeError' } },
    ]);
  });

  it('logs and returns anything else that it is given', () => {
    const { records } = collect();
    expect(log.time('as console.time', { id: 1 })).toEqual({ id: 1 });
    expect(records).toMatchObject([{ message: 'as console.time', extra: { id: 1 } }]);
  });
});
