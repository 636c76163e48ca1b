import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { startApp } from '../../test/support/app.ts';
import { getLogger } from '../index.ts';

const log = getLogger('app');
const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const reportsOf = (host) => host.records.filter(({ logger }) => logger === 'azure-functions-logging');

beforeEach(() =>
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'hrtime'] }),
);
afterEach(() => vi.useRealTimers());

/** A sink whose queue a timer from set-up empties. */
function startWithQueue(periodMs, onEach) {
  const [queue, given] = [[], []];
  const host = startApp({ sinks: [{ write: ({ record }) => queue.push(record) && given.push(record.message) }] });
  setInterval(async () => {
    for (const record of queue.splice(0)) await onEach(record);
  }, periodMs);
  return { host, given };
}

describe('a sink that feeds itself from a timer of its own', () => {
  let count = 0;

  it.each([
    ['warns of each failure', 20, () => log.warn('could not send')],
    ['does so every five seconds', 5000, () => log.warn('could not send')],
    ['varies its text', 20, () => log.info(`sent record ${count++}`)],
    ['logs twice for each record', 50, () => log.warn('could not send') ?? log.info('will try again')],
    ['waits for each attempt', 100, () => new Promise((resolve) => setTimeout(resolve, 5)).then(() => log.warn('no'))],
  ])('is stopped, with one warning, if it %s', async (_, periodMs, onEach) => {
    const { host, given } = startWithQueue(periodMs, onEach);
    log.info('first');
    await pass(periodMs * 100);
    const { length } = given;

    await pass(periodMs * 100);
    log.info('second');
    await pass(periodMs * 100);

    expect(given.slice(length)).toEqual(['second']);
    expect(reportsOf(host)).toMatchObject([{ message: expect.stringContaining('feeds itself') }]);
  });

  it('is stopped beside a heartbeat, which it still gets', async () => {
    const { host, given } = startWithQueue(20, () => log.warn('could not send'));
    const heartbeat = setInterval(() => log.info('alive'), 100);
    await pass(30_000);
    clearInterval(heartbeat);
    await pass(1000);

    expect(given.filter((message) => message === 'alive')).toHaveLength(300);
    expect(given.length).toBeLessThan(500);
    expect(reportsOf(host)).toHaveLength(1);
  });
});

describe('a statement that keeps coming for a reason of its own', () => {
  it.each([
    ['steadily', () => 20],
    ['slowly', () => 10_000],
    ['unevenly', (n) => (n * 37) % 400],
    ['in bursts with long pauses', (n) => (n % 20 === 0 ? 5000 : 20)],
  ])('reaches the sink whole and in order if it comes %s', async (_, pauseAfter) => {
    const { host, given } = startWithQueue(1000, () => {});

    for (let n = 0; n < 300; n++) await (log.warn(`tick ${n}`) ?? pass(pauseAfter(n)));
    await pass(60_000);

    expect(given).toEqual(Array.from({ length: 300 }, (_, n) => `tick ${n}`));
    expect(host.logs).toEqual([]);
  });

  it('reaches it when the app ends in the middle of a trial', async () => {
    const { host, given } = startWithQueue(1000, () => {});
    for (let n = 0; n < 20; n++) await (log.warn('tick') ?? pass(30));
    expect(given.length).toBeLessThan(20);

    await host.close();

    expect(given).toHaveLength(20);
  });
});

it('a sink whose queue starts at its third record, and that logs each failure, makes no loop', async () => {
  const queue = [];
  let sends = 0;
  const empty = async () => {
    while (queue.shift() && ++sends < 1000) await Promise.reject(new Error('down')).catch(() => log.warn('no'));
  };
  startApp({ sinks: [{ write: (entry) => void (queue.push(entry) === 3 && empty()) }] });

  for (let n = 0; n < 3; n++) log.info('m');
  await pass(1000);

  expect(sends).toBe(3);
});
