import { setImmediate as turn } from 'node:timers/promises';
import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { collect, forever, startApp } from '../../test/support/app.ts';
import { batchSink, getLogger, hostSink } from '../index.ts';

const log = getLogger('orders');
const pass = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);
const reject = () => Promise.reject(new Error('collector down'));
const ordersAt = (host) => host.records.filter(({ logger }) => logger === 'orders');

async function start(sinks) {
  const host = startApp({ sinks });
  app.http('f', { handler: () => log.info('inside') });
  await host.start();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  return host;
}

afterEach(() => vi.useRealTimers());

describe('the list of sinks', () => {
  it('reaches the sinks that come after the host sink', async () => {
    const messages = [];
    const host = await start([hostSink(), { write: ({ record }) => messages.push(record.message) }]);

    await host.invoke('f');

    expect(messages).toEqual(['inside']);
    expect(ordersAt(host)).toHaveLength(1);
  });

  it('writes nowhere when it is empty', async () => {
    const host = await start([]);

    await host.invoke('f');

    expect([...host.logs, ...host.dropped]).toEqual([]);
  });
});

describe('a write that rejects', () => {
  it('leaves only the warning to the host while another sink has the record', async () => {
    const host = await start([{ write: reject }, { write() {} }]);

    await host.invoke('f');
    await turn();

    expect(host.records.map(({ logger }) => logger)).toEqual(['azure-functions-logging']);
  });

  it('does not repeat a record that the sink had copied to the host', async () => {
    const write = ({ level, logger, line, record }) => {
      hostSink().write({ level, logger, line, record });
      return reject();
    };
    const host = await start([{ write }]);

    await host.invoke('f');
    await turn();

    expect(ordersAt(host)).toHaveLength(1);
  });
});

describe('a sink that logs later, from its first write', () => {
  it('is not given that record, or any that its later writes log', async () => {
    const given = [];
    const write = ({ record }) => {
      given.push(record.message);
      if (given.length < 10) setImmediate(() => log.info('from the sink'));
    };
    const { messages } = collect({ sinks: [{ write }] });

    log.info('first');
    await turn();
    log.info('second');
    await turn();

    expect(given).toEqual(['first', 'second']);
    expect(messages()).toEqual(['first', 'from the sink', 'second', 'from the sink']);
  });
});

describe('a flush that hangs', () => {
  it('leaves its records to the host as soon as it is overdue, and those of later invocations too', async () => {
    const host = await start([{ write() {}, flush: forever }]);

    const first = host.invoke('f');
    await turn();
    await pass(2000);
    await first;
    expect(ordersAt(host)).toMatchObject([{ resent: true }]);

    await host.invoke('f');
    expect(ordersAt(host)).toHaveLength(2);
  });

  it('is reported once, however often it happens', async () => {
    let settle;
    const host = await start([{ write() {}, flush: () => new Promise((resolve) => (settle = resolve)) }]);

    for (let n = 0; n < 3; n++) {
      const invoking = host.invoke('f');
      await turn();
      await pass(2000);
      settle();
      await invoking;
      await turn();
    }

    expect(host.records.filter(({ message }) => message.includes('ms to flush'))).toHaveLength(1);
    const closing = host.close();
    await turn();
    settle();
    await closing;
  });
});

describe('at the end of the app', () => {
  it('a sink that does not close in three seconds is reported and left behind', async () => {
    const host = await start([{ write() {}, close: forever }]);

    const closing = host.close();
    await turn();
    await pass(3000);
    await closing;

    expect(host.records).toMatchObject([{ message: expect.stringContaining('had not closed after') }]);
  });

  it('a sink is neither written to nor flushed once it is closing, and the host gets the record', async () => {
    const calls = [];
    const slow = { write() {}, close: () => turn().then(() => new Promise((resolve) => setTimeout(resolve, 10))) };
    const sink = {
      write: () => calls.push('write'),
      flush: () => void calls.push('flush'),
      close: () => calls.push('close'),
    };
    const host = await start([sink, slow]);

    const closing = host.close();
    await turn();
    await turn();
    log.info('too late');
    await pass(10);
    await closing;

    expect(calls).toEqual(['flush', 'close']);
    expect(ordersAt(host)).toMatchObject([{ message: 'too late' }]);
  });

  it('a sink is closed once, although the app’s own hook is slow', async () => {
    const close = vi.fn();
    const host = startApp({ sinks: [{ write() {}, close }] });
    app.hook.appTerminate(() => new Promise((resolve) => setTimeout(resolve, 4000)));
    await host.start();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });

    const closing = host.close();
    await turn();
    await pass(3500);
    expect(close).toHaveBeenCalledOnce();
    await pass(500);
    await closing;

    expect(close).toHaveBeenCalledOnce();
  });

  it('a sink is flushed after a second, although the app’s own hook is slow', async () => {
    const flush = vi.fn();
    const host = startApp({ sinks: [{ write() {}, flush }] });
    app.hook.appTerminate(() => new Promise((resolve) => setTimeout(resolve, 2000)));
    await host.start();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });

    const closing = host.close();
    await turn();
    await pass(1000);
    expect(flush).toHaveBeenCalledOnce();
    await pass(1000);
    await closing;
  });
});

describe('after a crash', () => {
  it('the last records go to the console too, because a sink has no time to send them', async () => {
    const host = await start([{ write() {} }]);

    await host.crash(new Error('bad'));

    expect(host.records).toMatchObject([{ message: 'worker crashed' }]);
  });

  it('what a sink has not flushed goes to the console, marked as a repeat', async () => {
    const host = await start([{ write() {}, flush() {} }]);

    log.info('unflushed');
    await host.crash(new Error('bad'));

    expect(ordersAt(host)).toMatchObject([{ message: 'unflushed', resent: true }]);
  });
});

describe('a warning about a sink', () => {
  const refusing = () => batchSink({ send: () => new Response('no', { status: 400 }) });
  const audit = { write() {} };

  it.each([
    ['a sink that keeps only some records', () => [refusing(), audit]],
    ['such a sink, when write rejects', () => [{ write: reject }, audit]],
    ['the host sink', () => [refusing(), audit, hostSink()]],
    ['a wrapped host sink', () => [refusing(), { write: (entry) => hostSink().write(entry) }]],
  ])('reaches the host once beside %s', async (_, sinks) => {
    const host = await start(sinks());

    await host.invoke('f');
    await pass(1000);

    expect(host.records.filter(({ logger }) => logger === 'azure-functions-logging')).toHaveLength(1);
  });
});

describe('a sink with a level, beside one that fails', () => {
  it.each([
    ['write throws', { write: () => JSON.parse('') }],
    ['write rejects', { write: reject }],
    ['flush rejects', { write() {}, flush: reject }],
  ])('does not count as having the records below that level when %s', async (_, failing) => {
    const host = await start([failing, batchSink({ level: 'error', send() {} })]);

    log.error('taken');
    await host.invoke('f');
    await pass(1000);

    expect(ordersAt(host).map(({ message }) => message)).toEqual(['inside']);
  });
});

describe('a sink that works', () => {
  it.each([() => {}, async () => {}])('has only its unflushed records given to the host at a crash', async (flush) => {
    const host = await start([{ write() {}, flush }]);
    await host.invoke('f');
    log.info('unflushed');

    await host.crash(new Error('bug'));

    expect(ordersAt(host).map(({ message }) => message)).toEqual(['unflushed']);
  });
});
