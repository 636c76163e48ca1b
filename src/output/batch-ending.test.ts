import { afterEach, describe, expect, it, vi } from 'vitest';
import { forever, startApp } from '../../test/support/app.ts';
import { batchSink, getLogger } from '../index.ts';

const log = getLogger('orders');
const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const refuse = () => new Response('no', { status: 400 });

async function start(send, options = {}) {
  const sink = batchSink({ send, ...options });
  const host = startApp({ sinks: [sink] });
  await host.start();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  const from = (name) => host.records.filter(({ logger }) => logger === name);
  return { sink, host, atHost: () => from('orders'), reports: () => from('azure-functions-logging') };
}

afterEach(() => vi.useRealTimers());

describe('closing a batch sink yourself', () => {
  it('sends what it holds, and leaves nothing to the host', async () => {
    const send = vi.fn();
    const { sink, host } = await start(send);

    log.info('pending');
    await sink.close();

    expect(send.mock.calls[0][0]).toMatchObject([{ record: { message: 'pending' } }]);
    expect(host.logs).toEqual([]);
  });

  it('aborts a send that takes over three seconds, and leaves its records to the host', async () => {
    const send = vi.fn(forever);
    const { sink, atHost } = await start(send);

    log.info('pending');
    const closing = sink.close();
    await pass(3000);
    await closing;

    expect(send.mock.calls[0][1].signal.aborted).toBe(true);
    expect(atHost()).toMatchObject([{ message: 'pending', resent: true }]);
  });
});

describe('the reports of a batch sink', () => {
  const refuseOne = () => log.info('m') ?? pass(1000);

  it('count at the end of the app what was not yet reported', async () => {
    const { host, reports } = await start(refuse);

    for (let n = 0; n < 3; n++) await refuseOne();
    await host.close();

    expect(reports().map(({ extra }) => extra.records)).toEqual([1, 2]);
  });

  it('stop after a quiet minute, and the next failure is reported at once', async () => {
    const { reports } = await start(refuse);

    await refuseOne();
    await pass(180_000);
    expect(reports()).toHaveLength(1);

    await refuseOne();
    expect(reports()).toHaveLength(2);
  });
});

describe('what send returns', () => {
  it.each([[{ ok: false }], [{ status: 500 }]])('is no failure if it is not a response: %j', async (result) => {
    const send = vi.fn(() => result);
    const { host } = await start(send);

    log.info('m');
    await pass(60_000);

    expect(send).toHaveBeenCalledOnce();
    expect(host.logs).toEqual([]);
  });

  it.each([
    [{ ok: true, status: 200 }, 1, null],
    [{ ok: true, status: 200, body: {} }, 1, null],
    [{ ok: false, status: 503 }, 6, 'answered 503'],
    [{ ok: false, status: 503, headers: {} }, 6, 'answered 503'],
  ])('may be the response of another HTTP client: %j', async (result, attempts, cause) => {
    const send = vi.fn(() => result);
    const { reports } = await start(send);

    log.info('m');
    await pass(30_000);

    expect(send).toHaveBeenCalledTimes(attempts);
    expect(reports()).toMatchObject(cause ? [{ exception: expect.stringContaining(cause) }] : []);
  });
});

describe('batchSink', () => {
  it('tries again on time although the clock is set back meanwhile', async () => {
    const send = vi.fn().mockReturnValueOnce(new Response('', { status: 429, headers: { 'retry-after': '2' } }));
    await start(send);
    log.info('m');
    await pass(1000);

    vi.setSystemTime(Date.now() - 3_600_000);
    await pass(2000);

    expect(send).toHaveBeenCalledTimes(2);
  });

  it('rejects an interval that is text', () => {
    expect(() => batchSink({ send() {}, intervalMs: '500' })).toThrow('intervalMs must be a number');
  });
});
