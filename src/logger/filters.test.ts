import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger, RateLimitFilter, runWithContext, SamplingFilter } from '../index.ts';

const log = getLogger('orders');

afterEach(() => vi.useRealTimers());

describe('the filters of one logger', () => {
  it('all apply, and removing one leaves the others', () => {
    const { messages } = collect();
    const noApples = ({ message }) => message !== 'apple';
    log.addFilter(noApples);
    log.addFilter(({ message }) => message !== 'pear');

    for (const fruit of ['apple', 'pear', 'plum']) log.info(fruit);
    log.removeFilter(noApples);
    for (const fruit of ['apple', 'pear']) log.info(fruit);

    expect(messages()).toEqual(['plum', 'apple']);
  });

  it('cannot be given as an array, although an array has a filter method', () => {
    collect();

    expect(() => log.addFilter([() => true])).toThrow('must be one filter, not an array');
  });
});

describe('RateLimitFilter', () => {
  function limitTo(limit) {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
    const collected = collect();
    const filter = new RateLimitFilter({ limit, windowMs: 1000 });
    getLogger().addFilter(filter);
    return { ...collected, filter };
  }

  it('counts what it has dropped', () => {
    const { filter } = limitTo(2);

    for (let n = 0; n < 5; n++) log.info('m');

    expect(filter.dropped).toBe(3);
  });

  it('reports once, with the next record, if the process was frozen when its timer was due', () => {
    const { records } = limitTo(1);
    log.info('kept');
    log.info('dropped');

    vi.setSystemTime(Date.now() + 1000);
    log.info('next');
    expect(records.filter(({ extra }) => extra.dropped === 1)).toHaveLength(1);

    vi.advanceTimersByTime(5000);
    expect(records).toHaveLength(3);
  });

  it('starts afresh when the clock is set back', () => {
    const { messages } = limitTo(1);
    log.info('before');

    vi.setSystemTime(Date.now() - 3_600_000);
    log.info('after');

    expect(messages()).toEqual(['before', 'after']);
  });

  it('gives new loggers limits of their own once a thousand old ones have gone quiet', () => {
    const { messages } = limitTo(1);
    for (let n = 0; n < 1024; n++) getLogger(`tenant${n}`).info('old');

    vi.advanceTimersByTime(1000);
    getLogger('a').info('a');
    getLogger('b').info('b');

    expect(messages().slice(1024)).toEqual(['a', 'b']);
  });

  it('rejects a window that is text', () => {
    expect(() => new RateLimitFilter({ limit: 1, windowMs: '1000' })).toThrow('windowMs must be a number');
  });
});

describe('SamplingFilter', () => {
  it('samples record by record inside an invocation too, unless told otherwise', () => {
    const { records } = collect();
    log.addFilter(new SamplingFilter({ rate: 0.5 }));

    runWithContext({ invocationId: 'id' }, () => {
      for (let n = 0; n < 100; n++) log.info('m');
    });

    expect(records).toHaveLength(50);
  });

  it('samples record by record outside any invocation, even with per: "invocation"', () => {
    const { records } = collect();
    log.addFilter(new SamplingFilter({ rate: 0.5, per: 'invocation' }));

    for (let n = 0; n < 100; n++) log.info('m');

    expect(records).toHaveLength(50);
  });

  it('rejects a negative rate', () => {
    expect(() => new SamplingFilter({ rate: -0.1 })).toThrow('rate must be a number from 0 to 1');
  });
});
