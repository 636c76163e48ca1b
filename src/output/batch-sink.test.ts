import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as turn } from 'node:timers/promises';
import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { overlap, startApp } from '../../test/support/app.ts';
import { batchSink, currentInvocation, getLogger, hostSink } from '../index.ts';

const log = getLogger('orders');
const reject = () => Promise.reject(new Error('collector down'));
const never = () => new Promise(() => {});
const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const logMany = (count, prefix = '') =>
  Array.from({ length: count }, (_, n) => log.info(`${prefix}${n}`) ?? `${prefix}${n}`);

/** An app with one batch sink, whose timers fire only when the test says. `answer` gives what `send` returns. */
async function start(answer = () => {}, options = {}, sinksAround = (sink) => [sink]) {
  const batches = [];
  const send = (entries, { signal }) => {
    batches.push({ records: entries.map(({ record }) => record), time: Date.now(), signal });
    return answer(entries);
  };
  const host = startApp({ sinks: sinksAround(batchSink({ send, ...options })) });
  app.http('f', { handler: ({ query }) => log.info(query.get('n') ?? 'inside') });
  await host.start();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  const from = (logger) => host.records.filter((record) => record.logger === logger);
  return {
    host,
    batches,
    sent: () => batches.map(({ records }) => records.map(({ message }) => message)),
    atHost: () => from('orders').map(({ message, resent }) => (resent ? `${message} again` : message)),
    reports: () => from('azure-functions-logging'),
  };
}

afterEach(() => vi.useRealTimers());

describe('batchSink', () => {
  it('sends a full batch at once and the rest after the interval, in order, never inside a log call', async () => {
    const { sent } = await start(undefined, { maxRecords: 2, intervalMs: 500 });

    logMany(5);
    expect(sent()).toEqual([]);
    await pass(499);
    expect(sent()).toEqual([
      ['0', '1'],
      ['2', '3'],
    ]);
    await pass(2);
    expect(sent().at(-1)).toEqual(['4']);
  });

  it('ends a batch at a megabyte', async () => {
    const { sent } = await start();

    logMany(100, 'a '.repeat(8000));
    await pass(1001);

    expect(sent().map(({ length }) => length)).toEqual([65, 35]);
  });

  it('adds nothing to a response, and sends one batch at a time', async () => {
    const { host, batches } = await start(never, { maxRecords: 1 });
    await host.invoke('f');
    await pass(1);

    expect((await overlap(host, 'f', 5)).every(({ ok }) => ok)).toBe(true);
    await pass(5000);

    expect(batches).toHaveLength(1);
    await pass(600_000);
  });

  it('does not send in the async context of whoever logged first', async () => {
    const tracer = new AsyncLocalStorage();
    const seen = [];
    startApp({ sinks: [batchSink({ send: () => seen.push(tracer.getStore()), intervalMs: 0 })] });

    tracer.run('request', () => log.info('m'));

    await vi.waitFor(() => expect(seen).toEqual([undefined]), 30_000);
  });

  it('takes only its level and above', async () => {
    const { sent, atHost } = await start(undefined, { level: 'warn' });

    log.info('quiet');
    log.warn('loud');
    await pass(1000);

    expect([sent(), atHost()]).toEqual([[['loud']], []]);
  });

  it.each([
    ['alone', (sink) => [sink]],
    ['wrapped', (sink) => [{ write: (entry) => sink.write(entry) }]],
  ])('sends outside any invocation, and is not given what send logs: %s', async (_, sinksAround) => {
    let seen = 'nothing';
    const answer = () => {
      seen = currentInvocation();
      log.info('sending');
    };
    const { host, sent } = await start(answer, {}, sinksAround);

    await host.invoke('f');
    await pass(5000);

    expect([sent(), seen]).toEqual([[['inside']], undefined]);
    expect(host.records).toMatchObject([{ message: 'sending', invocation_id: null }]);
  });

  it.each([
    ['alone', (sink) => [sink]],
    ['wrapped', (sink) => [{ write: (entry) => sink.write(entry) }]],
  ])('sends everything when the app ends: %s', async (_, sinksAround) => {
    const answer = vi.fn(turn).mockImplementationOnce(reject);
    const { host, sent, atHost } = await start(answer, { maxRecords: 2, intervalMs: 60_000 }, sinksAround);
    vi.useRealTimers();
    logMany(3);

    await host.close();

    expect([sent().slice(1), atHost()]).toEqual([[['0', '1'], ['2']], []]);
  });

  it.each([
    [undefined],
    [{}],
    [{ send: 'url' }],
    [{ send() {}, maxRecords: 0 }],
    [{ send() {}, maxRecords: 1.5 }],
    [{ send() {}, intervalMs: -1 }],
    [{ send() {}, intervalMs: Infinity }],
    [{ send() {}, level: 'loud' }],
    [{ send() {}, size: 1 }],
  ])('rejects bad options: %#', (options) => expect(() => batchSink(options)).toThrow(/^batchSink: /));
});

describe('a batch that fails', () => {
  it.each([
    [0, [500, 1000, 2000, 4000, 8000]],
    [1, [250, 500, 1000, 2000, 4000]],
  ])('is retried with growing, random pauses, and then goes to the host with the cause', async (random, pauses) => {
    vi.spyOn(Math, 'random').mockReturnValue(random);
    const { batches, atHost, reports } = await start(reject);

    logMany(2);
    await pass(20_000);

    expect(batches.slice(1).map(({ time }, n) => time - batches[n].time)).toEqual(pauses);
    expect(atHost()).toEqual(['0', '1']);
    expect(reports()).toMatchObject([
      {
        extra: { sink: 'batchSink', reason: 'retries', records: 2 },
        exception: expect.stringContaining('collector down'),
      },
    ]);
  });

  it('is delivered quietly if a retry succeeds, even where send throws at once', async () => {
    const { host, sent } = await start(vi.fn().mockImplementationOnce(() => JSON.parse('')));

    logMany(1);
    await pass(2000);

    expect([sent(), host.records]).toEqual([[['0'], ['0']], []]);
  });

  it('does not make the batches behind it wait through retries of their own', async () => {
    const { sent, atHost } = await start(reject, { maxRecords: 1 });

    const messages = logMany(4);
    await pass(16_000);

    expect([sent().join(''), atHost()]).toEqual(['000000123', messages]);
  });

  it('is aborted after ten seconds without an answer, and its repeat is marked', async () => {
    const { batches } = await start(vi.fn().mockImplementationOnce(never));

    logMany(1);
    await pass(12_000);

    expect(batches.map(({ records, signal }) => [records[0].resent, signal.aborted])).toEqual([
      [undefined, true],
      [true, false],
    ]);
  });

  it.each([
    [400, 1, ['0']],
    [503, 2, []],
    [429, 2, []],
  ])('is judged by its status where send gives a Response: %i', async (status, attempts, handedOver) => {
    const answer = vi
      .fn(() => new Response('ok'))
      .mockReturnValueOnce(new Response('no', { status, headers: { 'Retry-After': '5' } }));
    const { batches, atHost } = await start(answer);

    logMany(1);
    await pass(5999);
    expect(batches).toHaveLength(1);
    await pass(2);

    expect([batches.length, atHost()]).toEqual([attempts, handedOver]);
  });

  it.each([
    [
      'given them later',
      (sink) => [
        { write: async (entry) => hostSink().write(await entry) },
        { write: async (entry) => sink.write(await entry) },
      ],
    ],
    ['listed after it', (sink) => [sink, hostSink()]],
    ['wrapped', (sink) => [sink, { write: (entry) => hostSink().write(entry) }]],
  ])('is not repeated to a host sink that is %s', async (_, sinksAround) => {
    const { atHost } = await start(never, {}, sinksAround);

    const messages = logMany(600, 'a '.repeat(8000));
    await pass(600_000);

    expect(atHost().length).toBe(messages.length);
  });
});

describe('an outage', () => {
  it('sends what overflows to the host, through its invocation, and accounts for every record', async () => {
    let release;
    const { host, sent, atHost, reports } = await start(
      vi.fn().mockReturnValueOnce(new Promise((done) => (release = done))),
    );
    logMany(1);
    await pass(1000);
    logMany(700, 'a '.repeat(8000));
    logMany(50);

    const { records } = await host.invoke('f');
    release();
    await pass(61_000);

    expect(records).toMatchObject([{ message: 'inside' }]);
    expect(sent().flat().length + atHost().length).toBe(752);
    expect(sent().flat().join('').length / 2 ** 20).toBeCloseTo(8, 0);
    expect(reports().map(({ extra }) => [extra.reason, extra.records])).toEqual([
      ['overflow', 1],
      ['overflow', atHost().length - 1],
    ]);
  });

  it('does not hold up the end of the app for more than three seconds', async () => {
    const { host, batches, atHost, reports } = await start(never, { maxRecords: 1 });
    logMany(2);

    const closing = host.close();
    while (batches.length === 0) await turn();
    await pass(3000);
    await closing;

    expect([atHost(), batches[0].signal.aborted]).toEqual([['0 again', '1'], true]);
    expect(reports()).toMatchObject([{ extra: { reason: 'ending', records: 2 } }]);
  });
});

describe('a batch that is pending', () => {
  it('is printed once at a crash, ahead of the cause, and marked if it was on its way', async () => {
    const { host, atHost } = await start(never);
    log.info('sent');
    await pass(1000);
    log.info('waiting');

    await host.crash(new Error('bad'));

    expect(atHost()).toEqual(['sent again', 'waiting']);
    expect(host.records.filter(({ message }) => message === 'worker crashed')).toEqual([host.records.at(-1)]);
  });
});
