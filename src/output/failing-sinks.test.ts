import { setTimeout as sleep, setImmediate as turn } from 'node:timers/promises';
import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { expectOwnRecords, overlap, startApp } from '../../test/support/app.ts';
import { parseLines, runScript } from '../../test/support/process.ts';
import { getLogger, hostSink } from '../index.ts';

const log = getLogger('orders');
const IMPORT = "import { getLogger, setupLogging } from 'azure-functions-logging'; const log = getLogger();";
const reject = () => Promise.reject(new Error('collector down'));
const fail = () => {
  throw new Error('collector down');
};
const never = () => new Promise(() => {});

const messagesOf = (records) => records.filter(({ logger }) => logger === 'orders').map(({ message }) => message);
const reportsOf = (records) => records.filter(({ logger }) => logger === 'azure-functions-logging');

function memorySink(more = {}) {
  const records = [];
  return { records, write: ({ record }) => void records.push(record), ...more };
}

async function invokeWith(sinks) {
  const host = startApp({ sinks });
  app.http('f', { handler: () => log.info('one') ?? log.info('two') });
  await host.invoke('f');
  await turn();
  return host;
}

afterEach(() => vi.useRealTimers());

describe('a sink that fails', () => {
  it.each([
    ['write throws', { write: fail }, undefined],
    ['write rejects', { write: reject }, undefined],
    ['flush throws', { write() {}, flush: fail }, true],
    ['flush rejects', { write() {}, flush: reject }, true],
    ['write and flush both reject', { write: reject, flush: reject }, undefined],
  ])('leaves each record and the report to the host when its %s', async (_, sink, resent) => {
    const { records } = await invokeWith([sink]);

    expect(
      records.filter(({ logger }) => logger === 'orders').map((each) => [each.message, each.seq, each.resent]),
    ).toEqual([
      ['one', expect.any(Number), resent],
      ['two', expect.any(Number), resent],
    ]);
    expect(reportsOf(records)).toMatchObject([{ exception: expect.stringContaining('collector down') }]);
  });

  it('never gets the report about itself, but the other sinks do', async () => {
    const [failing, working] = [memorySink({ flush: reject }), memorySink()];

    const host = await invokeWith([failing, working]);

    expect([reportsOf(failing.records).length, reportsOf(working.records).length]).toEqual([0, 1]);
    expect(messagesOf(host.records)).toEqual([]);
  });

  it.each([
    ['is listed', () => hostSink()],
    ['is wrapped', () => ({ write: (entry) => hostSink().write(entry) })],
  ])('repeats nothing where the host sink %s', async (_, hostLike) => {
    const host = await invokeWith([{ write: reject, flush: reject }, hostLike()]);

    expect(messagesOf(host.records)).toEqual(['one', 'two']);
  });

  it('leaves a record to the host once when the last sink that had it fails too', async () => {
    const host = await invokeWith([{ write: reject }, { write: fail }, { write() {}, flush: reject }]);

    expect(messagesOf(host.records)).toEqual(['one', 'two']);
    expect(reportsOf(host.records)).toHaveLength(3);
  });

  it('leaves to the host only what no earlier flush has taken', async () => {
    const host = await invokeWith([{ write() {}, flush: vi.fn(reject).mockResolvedValueOnce() }]);

    const { invocationId } = await host.invoke('f');

    expect(host.records.filter(({ resent }) => resent).map((each) => each.invocation_id)).toEqual([
      invocationId,
      invocationId,
    ]);
  });

  it('counts the records that were too many to keep until its flush', async () => {
    const host = startApp({ sinks: [{ write() {}, flush: reject }] });
    const text = 'a '.repeat(8000);
    app.http('f', { handler: () => void Array.from({ length: 600 }, () => log.info(text)) });

    await host.invoke('f');

    const [{ extra }] = reportsOf(host.records).filter((report) => report.extra.dropped);
    expect(messagesOf(host.records).length + extra.dropped).toBe(600);
    expect(extra.dropped).toBeLessThan(500);
  });

  it('keeps each record on its own invocation', async () => {
    const host = startApp({ sinks: [{ write: reject }] });
    log.info('uses up the one report');
    await turn();
    host.logs.length = 0;
    app.http('f', { handler: ({ query }) => log.info(query.get('n')) ?? sleep(1) });

    expectOwnRecords(host, await overlap(host, 'f', 20), (n) => [`${n}`]);
  });
});

describe('a sink that logs from its own asynchronous work', () => {
  it.each([
    ['an async write', '[{ async write() { try { await send(); } catch { log.warn("could not send"); } } }]'],
    ['a promise that write does not return', '[{ write() { send().catch(() => log.warn("could not send")); } }]'],
    ['two sinks', '[1, 2].map(() => ({ write() { send().catch(() => log.warn("could not send")); } }))'],
    ['a timer', '[{ write() { setTimeout(() => log.warn("could not send")); } }]'],
  ])('makes no loop through %s', async (_, sinks) => {
    const { stdout, code } = await runScript(`${IMPORT}
      let sends = 0;
      const send = async () => { if (++sends > 1000) process.exit(1); throw new Error('down'); };
      setupLogging({ sinks: ${sinks} });
      log.info('first');`);

    expect(code).toBe(0);
    expect(new Set(parseLines(stdout).map(({ message }) => message))).toEqual(new Set(['could not send']));
  });

  it('makes no loop when it is not the first sink, and begins to fail after many records', async () => {
    const { code, stdout } = await runScript(`${IMPORT}
      let sends = 0;
      const send = async () => { if (++sends > 1000) process.exit(1); if (sends > 9) throw new Error('down'); };
      setupLogging({ sinks: [{ write: ({ line }) => console.log(line) }, { write() { send().catch(() => log.warn('a') ?? log.warn('b')); } }] });
      for (let n = 0; n < 10; n++) log.info('m');`);

    expect([code, parseLines(stdout).at(-1).message]).toEqual([0, 'b']);
  });

  it.each(['await null', 'await new Promise(setImmediate)'])(
    'makes no loop when it empties a queue of its own, and begins to fail after an %s',
    async (pause) => {
      const { code, stdout } = await runScript(`${IMPORT}
        let sends = 0;
        const send = async () => { if (++sends > 1000) process.exit(1); if (sends > 3) throw new Error('down'); };
        const queue = [];
        let isBusy = false;
        async function empty() {
          for (isBusy = true; queue.shift(); ) try { await send(); } catch { log.warn('could not send'); }
          isBusy = false;
        }
        setupLogging({ sinks: [{ write(entry) { queue.push(entry); if (!isBusy) void empty(); } }] });
        for (let n = 0; n < 5; n++) { log.info('m'); ${pause}; }`);

      expect([code, parseLines(stdout).map(({ message }) => message)]).toEqual([0, Array(2).fill('could not send')]);
    },
  );

  it('still reaches the other sinks, and the app’s next record still reaches it', async () => {
    const noisy = memorySink({ flush: () => turn().then(() => log.info('flushed')) });
    const other = memorySink();
    const host = await invokeWith([noisy, other]);

    await host.invoke('f');

    expect(messagesOf(noisy.records)).toEqual(['one', 'two', 'one', 'two']);
    expect(messagesOf(other.records)).toEqual(['one', 'two', 'flushed', 'one', 'two', 'flushed']);
  });
});

describe('a flush', () => {
  async function startWithFakeTimers(flush) {
    const host = startApp({ sinks: [{ write() {}, flush }] });
    app.http('f', { handler: ({ query }) => log.info(query.get('n')) });
    await host.start();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const first = host.invoke('f', { query: { n: 'first' } });
    while (flush.mock.calls.length === 0) await turn();
    await vi.advanceTimersByTimeAsync(2000);
    await first;
    return host;
  }

  it('that never settles delays one response, is not called again, and leaves the records to the host', async () => {
    const flush = vi.fn(never);
    const host = await startWithFakeTimers(flush);

    // No timer fires from here on, so a response that waited for one would never come.
    await overlap(host, 'f', 3);
    await host.close();

    expect(flush).toHaveBeenCalledOnce();
    expect(messagesOf(host.records).sort()).toEqual(['0', '1', '2', 'first']);
    expect(reportsOf(host.records)).toMatchObject([{ message: expect.stringContaining('over 2000 ms') }]);
  });

  it('is waited for again once it has been quick', async () => {
    let settle;
    let flushed = 0;
    const flush = vi.fn(() =>
      turn()
        .then(turn)
        .then(() => flushed++),
    );
    flush.mockReturnValueOnce(new Promise((resolve) => (settle = resolve)));
    const host = await startWithFakeTimers(flush);
    settle();
    await host.invoke('f');
    while (flushed === 0) await turn();

    await host.invoke('f');

    expect(flushed).toBe(2);
  });

  it('never overlaps another of the same sink, yet covers each invocation before its response', async () => {
    const [pending, sent] = [[], new Set()];
    let [running, most] = [0, 0];
    const flush = async () => {
      const batch = pending.splice(0);
      most = Math.max(most, ++running);
      await sleep(3);
      running--;
      for (const id of batch) sent.add(id);
    };
    const host = startApp({ sinks: [{ write: ({ record }) => pending.push(record.invocation_id), flush }] });
    app.http('f', { handler: ({ query }) => sleep(query.get('n') % 10).then(() => log.info('m')) });
    const checking = { invoke: (...call) => host.invoke(...call).then(({ invocationId }) => sent.has(invocationId)) };

    expect(await overlap(checking, 'f', 40)).toEqual(Array(40).fill(true));
    expect(most).toBe(1);
  });
});

describe('close', () => {
  it('is awaited once, after the last flush, when the app ends', async () => {
    const events = [];
    const step = (name) => () => sleep(2).then(() => events.push(name));
    const host = await invokeWith([{ write() {}, flush: step('flush'), close: step('close') }]);

    await host.close();

    expect(events).toEqual(['flush', 'flush', 'close']);
  });

  it('is reported if it fails, and the other sinks still close', async () => {
    const close = vi.fn();
    const host = await invokeWith([
      { write() {}, close: reject },
      { write: fail, close },
    ]);

    await host.close();

    expect(close).toHaveBeenCalledOnce();
    expect(reportsOf(host.records).at(-1).message).toContain('failed to close');
  });

  it('is followed by no record, and those go to the host', async () => {
    const sink = memorySink({ close() {} });
    const host = await invokeWith([sink, { write: fail, close: () => turn().then(() => log.info('last')) }]);

    await host.close();

    expect([messagesOf(sink.records), messagesOf(host.records)]).toEqual([['one', 'two'], ['last']]);
  });

  it('is reported if it takes over three seconds', async () => {
    const close = vi.fn(never);
    const host = await invokeWith([{ write() {}, close }]);
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });

    const closing = host.close();
    while (close.mock.calls.length === 0) await turn();
    await vi.advanceTimersByTimeAsync(3000);
    await closing;

    expect(host.records).toMatchObject([{ message: expect.stringContaining('had not closed') }]);
  });

  it('is called when a script runs out of work', async () => {
    const { stdout } = await runScript(
      `${IMPORT} setupLogging({ sinks: [{ write() {}, close: async () => console.log('closed') }] });`,
    );

    expect(stdout).toBe('closed\n');
  });

  it.each(['flush', 'close'])('and flush must be functions: %s', (name) => {
    expect(() => startApp({ sinks: [{ write() {}, [name]: true }] })).toThrow('sinks[0]');
  });
});
