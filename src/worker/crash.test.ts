import { app } from '@azure/functions';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { forever, messagesOf, overlap, startApp } from '../../test/support/app.ts';
import { runApp } from '../../test/support/dying-app.ts';
import { getLogger, hostSink } from '../index.ts';

const log = getLogger('app');
const story = (records) => records.map((record) => `${record.invocation_id} ${record.message}`);

afterEach(() => vi.useRealTimers());

describe('a crash', () => {
  const SAS = "'GET https://a.blob.core.windows.net/c?sv=1&sig=hunter2hunter2 failed'";

  it.concurrent.each([
    [`setTimeout(() => { throw new Error(${SAS}); })`, 'uncaughtException'],
    [`Promise.reject(new Error(${SAS}))`, 'unhandledRejection'],
    [`setTimeout(() => { throw ${SAS}; })`, 'uncaughtException'],
    [`setTimeout(() => { throw Object.freeze(new Error(${SAS})); })`, 'uncaughtException'],
  ])('by %s is explained on the invocation that caused it', async (bomb, origin) => {
    const { records, code, text } = await runApp(
      '{ debugOnError: true }',
      `app.http('hang', { handler: () => log.debug('held') ?? log.time('query', () => sleep(60_000), { id: 7 }) });
       app.http('bad', { handler: () => { log.debug('held'); ${bomb}; return sleep(60_000); } });
       void host.invoke('hang', { invocationId: 'a' });
       await host.invoke('bad', { invocationId: 'b' });`,
    );

    expect(story(records).sort()).toEqual([
      'a held',
      'a invocation interrupted',
      'b held',
      'b invocation interrupted',
      'b worker crashed',
    ]);
    expect(records.slice(-3)).toMatchObject([
      { level: 'ERROR', extra: { reason: 'crash', waiting_for: [{ message: 'query', fields: { id: 7 } }] } },
      {
        level: 'CRITICAL',
        logger: 'invocation',
        seq: 2,
        extra: { origin },
        exception: expect.stringContaining('sig='),
      },
      { seq: 3, extra: { reason: 'crash', duration_ms: expect.any(Number) } },
    ]);
    expect(text).toMatch(/LanguageWorkerConsoleLog.*sig=\[REDACTED]/);
    expect([text.includes('hunter2'), code]).toEqual([false, 1]);
  });

  it.concurrent('is explained although the worker’s own listener throws on it', async () => {
    const { records, code } = await runApp(
      '',
      `process.prependListener('uncaughtException', (thrown) => console.error('Worker uncaught exception', JSON.stringify(thrown)));
       setTimeout(() => { const loop = {}; loop.self = loop; throw loop; });`,
    );
    expect([records.map(({ message }) => message), code]).toEqual([['worker crashed'], 7]);
  });

  it.concurrent.each([
    ['bindInvocation(() => withFields({ item: 2 }, fail))', 'b', 2],
    ['bindInvocation(async () => fail())', 'b', undefined],
    ['detachInvocation(fail)', null, undefined],
    ["() => worker.postMessage('task')", null, undefined],
  ])('in a shared queue, by %s, does not blame the invocation that runs the queue', async (task, id, item) => {
    const { records } = await runApp(
      '',
      `import { Worker } from 'node:worker_threads';
       const [queue, fail] = [[], () => JSON.parse('{')];
       const thread = "require('node:worker_threads').parentPort.on('message', () => JSON.parse('{'))";
       let worker;
       app.http('pump', { handler() {
         worker = new Worker(thread, { eval: true, execArgv: [] });
         setInterval(() => queue.shift()?.(), 1);
         return sleep(60_000);
       } });
       app.http('task', { handler: () => queue.push(${task}) && sleep(60_000) });
       void host.invoke('pump', { invocationId: 'a' });
       await host.invoke('task', { invocationId: 'b' });`,
    );
    const crash = records.find(({ message }) => message === 'worker crashed');
    expect([crash.invocation_id, crash.extra.item]).toEqual([id, item]);
  });

  it.concurrent.each([["process.on('uncaughtException', () => setTimeout(() => process.exit(1), 20));"], ['']])(
    'is explained, and shows no secret, when the app has replaced the worker’s listener with %j',
    async (listener) => {
      const { records, text } = await runApp(
        '',
        `process.removeAllListeners('uncaughtException'); ${listener}
       const secret = 'hunter' + 2;
       const error = new Error('refused', { cause: new Error('token=' + secret) });
       setTimeout(() => { throw Object.assign(error, { password: secret, options: { apiKey: secret } }); });`,
      );
      expect([records.map(({ message }) => message), text.includes('hunter2')]).toEqual([['worker crashed'], false]);
    },
  );

  it.concurrent('is not reported when the app handles the exception and lives on', async () => {
    const { records, code } = await runApp(
      '',
      `process.removeAllListeners('uncaughtException').on('uncaughtException', () => {});
       const { error } = console;
       app.http('f', { handler: () => { setTimeout(() => { throw new Error('x'); }); return sleep(30).then(() => log.info('alive')); } });
       const { records } = await host.invoke('f');
       await host.close();
       process.exitCode = records.length === 1 && console.error === error ? 7 : 1;`,
    );
    expect([records, code]).toEqual([[], 7]);
  });

  it.concurrent('writes nothing with postMortem off', async () => {
    const { records, code } = await runApp(
      '{ postMortem: false }',
      `app.http('f', { handler: () => { log.error('m'); setTimeout(() => { throw new Error('x'); }); return sleep(60_000); } });
       await host.invoke('f');`,
    );
    expect([records, code]).toEqual([[], 1]);
  });

  it('outside any invocation blames none', async () => {
    const host = startApp();
    app.http('f', { handler: forever });
    const running = host.invoke('f', { invocationId: 'a' });

    await host.crash(new TypeError('boom'));

    expect(story(host.records)).toEqual(['a invocation interrupted', 'null worker crashed']);
    expect(await running).toMatchObject({ ok: false, error: { message: expect.stringContaining('code 1') } });
    await expect(host.invoke('f')).rejects.toThrow(/closed/);
  });

  it('reaches the console when the app’s only sink is another', async () => {
    const host = startApp({ sinks: [{ write() {} }] });
    app.http('f', { handler: () => void host.crash(new Error('boom')) });
    await host.invoke('f', { invocationId: 'a' });

    expect(story(host.records)).toEqual(['a worker crashed', 'a invocation interrupted']);
  });

  it('is written once beside a sink that wraps the host sink', async () => {
    const host = startApp({ sinks: [{ write: (entry) => hostSink().write(entry) }] });
    await host.crash(new Error('boom'));
    expect(messagesOf(host)).toEqual(['worker crashed']);
  });

  it('with 3,000 invocations running keeps the culprit whole and counts all that it leaves out', async () => {
    const host = startApp({ debugOnError: true });
    let started = 0;
    app.timer('f', {
      schedule: '* * * * * *',
      handler() {
        for (let n = 0; n < 10; n++) log.debug('held', { n });
        started++;
        return forever();
      },
    });
    void overlap(host, 'f', 3000, false);
    await vi.waitFor(() => expect(started).toBe(3000), 30_000);

    await host.crash(new Error('boom'), { invocationId: 'id-2999' });

    const { records } = host;
    const count = (message) => records.filter((record) => record.message === message).length;
    const leftOut = records.find(({ extra }) => extra.left_out).extra.left_out;
    expect(count('invocation interrupted') + leftOut.invocations).toBe(3000);
    expect(count('held') + leftOut.held_records).toBe(30_000);
    expect(count('held')).toBeLessThan(5000);
    expect(records.filter((record) => record.invocation_id === 'id-2999')).toHaveLength(12);
  });
});

describe('process.exit', () => {
  it.concurrent('repeats what may not have left, and takes what exit listeners log', async () => {
    const { records, code } = await runApp(
      '{ capture: true }',
      `process.on('exit', () => log.info('bye'));
       app.http('f', { handler() { for (let n = 1; n <= 20; n++) console.error('failed %d', n); process.exit(3); } });
       await host.invoke('f');`,
    );

    expect(records.filter(({ resent }) => resent).map(({ message, seq }) => [message, seq])).toEqual(
      Array.from({ length: 20 }, (_, n) => [`failed ${n + 1}`, n + 1]),
    );
    expect(records.filter(({ resent }) => !resent)).toMatchObject([
      { message: 'bye' },
      { message: 'invocation interrupted', seq: 21, extra: { reason: 'exit', exit_code: 3 } },
    ]);
    expect(code).toBe(3);
  });

  it.concurrent('from inside a filter is explained too', async () => {
    const { records } = await runApp(
      '',
      `log.addFilter(() => process.exit(1)); app.http('f', { handler: () => log.info('m') }); await host.invoke('f');`,
    );
    expect(records).toMatchObject([{ message: 'invocation interrupted' }]);
  });

  it.concurrent('is not needed to end a process that has run out of work, which repeats nothing', async () => {
    const { records } = await runApp('', "app.http('f', { handler: () => log.info('m') }); await host.invoke('f');");
    expect(records).toEqual([]);
  });

  it.concurrent('after an orderly stop repeats nothing', async () => {
    const { records } = await runApp(
      '',
      `app.hook.appTerminate(() => process.exit(0)); app.http('f', { handler: () => log.info('m') });
       await host.invoke('f'); await host.close();`,
    );
    expect(records).toEqual([]);
  });
});

describe('the records that are repeated', () => {
  const resent = (host) => host.records.filter((record) => record.resent).map(({ message }) => message);

  it('are the latest, however long ago they were given to the worker, since the host may not have read them', async () => {
    const host = startApp();
    app.http('f', { handler: ({ query }) => log.info(query.get('m')) });
    await host.start();
    vi.useFakeTimers({ toFake: ['setInterval', 'setTimeout', 'Date', 'hrtime'] });
    for (const m of ['long ago', 'just now']) {
      vi.advanceTimersByTime(60_000);
      await host.invoke('f', { query: { m } });
    }

    await host.crash(new Error('boom'));

    expect(resent(host)).toEqual(['long ago', 'just now']);
  });

  it.each([
    [3000, 1],
    [200, 10_000],
  ])('are the newest of %d, and the rest are counted', async (count, size) => {
    const host = startApp();
    app.http('f', {
      handler() {
        for (let n = 1; n <= count; n++) log.info(`${n}`, { padding: 'x '.repeat(size / 2) });
        void host.crash(new Error('boom'));
      },
    });

    await host.invoke('f');

    const leftOut = host.records.find(({ extra }) => extra.left_out).extra.left_out.resent_records;
    expect(resent(host)).toEqual(Array.from({ length: count - leftOut }, (_, n) => `${leftOut + n + 1}`));
    expect(leftOut).toBeLessThan(count * 0.6);
  });
});
