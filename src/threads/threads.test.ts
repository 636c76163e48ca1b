import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, Worker } from 'node:worker_threads';
import { app } from '@azure/functions';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import workerpool from 'workerpool';
import { EVERYTHING, expectOwnRecords, overlap, startApp } from '../../test/support/app.ts';
import { parseLines, runScript } from '../../test/support/process.ts';
import { addFields, currentInvocation, getLogger, RedactionFilter, setInvocationLevel, withFields } from '../index.ts';

const fixture = (name) => new URL(`fixtures/${name}`, import.meta.url);

function start(workerData, file = 'once.mjs', options = {}) {
  const worker = new Worker(fixture(file), { workerData, ...options });
  onTestFinished(() => worker.terminate());
  return worker;
}
const reply = async (worker) => (await once(worker, 'message'))[0];

describe('a thread created in an invocation', () => {
  it.each(['plain', 'nested'])('writes through it, ahead of the response (%s)', async (mode) => {
    const host = startApp();
    app.http('f', { handler: async ({ query }) => ({ body: await reply(start({ mode, n: query.get('n') })) }) });

    const results = await overlap(host, 'f', 20);

    expectOwnRecords(host, results, (n) => [`thread ${n}`]);
    expect(results[7].http.body).toBe('id-7');
    expect(results[7].logs[0].level).toBe('warning');
    expect(results[7].records[0]).toMatchObject({ seq: 1, thread_id: expect.any(Number), function_name: 'f' });
  });

  it('has the main thread’s levels, redaction, fields, filters and console capture', async () => {
    const options = {
      levels: { thread: 'debug' },
      fields: { layer: 'setup', app: 'shop' },
      capture: { console: true },
    };
    const host = startApp(
      { ...options, redact: { patterns: ['badge', /EMP-\d/] }, sinks: undefined },
      { hostJson: EVERYTHING },
    );
    const errors = [];
    getLogger('thread').addFilter(({ message, error }) => errors.push(error?.message) && message !== 'drop me');
    getLogger('thread').addFilter(new RedactionFilter({ patterns: ['salary'] }));
    app.http('f', { handler: async () => addFields({ main: 1 }) ?? void (await reply(start({ mode: 'settings' }))) });

    const { records } = await host.invoke('f');

    const masked = Object.fromEntries(['password', 'badge', 'own', 'salary', 'text'].map((key) => [key, '[REDACTED]']));
    expect(records.map(({ message }) => message)).toEqual(['debug', 'console 1', 'failed']);
    expect(records[0].extra).toEqual({ app: 'shop', main: 1, added: 'thread', layer: 'bound', ...masked });
    expect(errors).toEqual([undefined, undefined, 'far']);
  });

  it('has its below-level records held for debugOnError', async () => {
    const host = startApp({ debugOnError: true });
    app.http('f', {
      handler: async () => void (await reply(start({ mode: 'settings' }, 'once.mjs', { stdout: true }))),
    });

    const { records } = await host.invoke('f');

    expect(records.map(({ message, buffered }) => [message, buffered])).toEqual([
      ['drop me', undefined],
      ['trace', true],
      ['debug', true],
      ['failed', undefined],
    ]);
  });

  it.each([
    ['crashes', (worker) => once(worker, 'error'), 'crash'],
    ['is terminated', (worker) => reply(worker).then(() => worker.terminate()), 'hang'],
    ['is still blocked', reply, 'hang'],
  ])('loses nothing when it %s', async (_name, wait, mode) => {
    const host = startApp();
    app.http('f', { handler: async () => void (await wait(start({ mode }))) });
    expectOwnRecords(host, await overlap(host, 'f', 2), () => Array.from({ length: 500 }, (_, line) => `line ${line}`));
  });

  it('cannot hold up the response by logging without end', async () => {
    const host = startApp({ sinks: [] });
    let worker;
    app.http('f', {
      handler: async () => {
        worker = start({ mode: 'flood' });
        return { body: await reply(worker) };
      },
    });
    expect((await host.invoke('f')).http.body).toBe('ready');
    await worker.terminate();
  });

  it('shares its invocation’s level, fields and held records', async () => {
    const host = startApp({ debugOnError: true });
    app.http('f', {
      handler: async () => {
        setInvocationLevel('debug');
        addFields({ added: 1 });
        await withFields({ scoped: 2 }, () => reply(start({ mode: 'levels' })));
        getLogger().trace('raised by the thread');
      },
    });

    const { records } = await host.invoke('f');

    expect(records.map(({ message, buffered, extra }) => [message, buffered, extra])).toEqual([
      ['lifted', undefined, { added: 1, scoped: 2 }],
      ['held', true, { added: 1, scoped: 2 }],
      ['raised by the thread', undefined, { added: 1 }],
    ]);
  });

  it('has its invocation’s level from its first record', async () => {
    const host = startApp();
    app.http('f', {
      handler: async () => setInvocationLevel('trace') ?? void (await reply(start({ mode: 'levels' }))),
    });
    expect((await host.invoke('f')).records).toMatchObject([{ message: 'held' }, { message: 'lifted' }]);
  });

  it('does not keep its invocation in memory', async () => {
    const host = startApp();
    const references = [];
    app.http('f', {
      handler: async () => {
        references.push(new WeakRef(currentInvocation()));
        await once(new Worker(fixture('once.mjs'), { workerData: { mode: 'plain' } }), 'exit');
      },
    });

    await overlap(host, 'f', 6);

    // Node itself may keep the async context of the first or the last thread.
    const kept = () => references.filter((reference) => reference.deref()).length;
    for (let round = 0; round < 20 && kept() > 2; round++) await sleep(20).then(() => globalThis.gc());
    expect(kept()).toBeLessThanOrEqual(2);
  });

  it('keeps the id once that invocation has ended, marked late, as a timer does', async () => {
    const host = startApp();
    const gate = new Int32Array(new SharedArrayBuffer(4));
    app.http('f', { handler: async () => void (await reply(start({ mode: 'outlive', gate }))) });

    const { invocationId } = await host.invoke('f');
    Atomics.store(gate, 0, 1);
    Atomics.notify(gate, 0);

    await vi.waitFor(
      () =>
        expect(host.records).toMatchObject([
          { message: 'afterwards', invocation_id: invocationId, late: true, extra: { ended: true } },
        ]),
      10_000,
    );
  });

  it.each(['listen', 'iterate', 'onceEach', 'poll', 'port'])(
    'lends its id to no task once it takes messages (%s)',
    async (mode) => {
      const host = startApp();
      app.http('f', {
        handler: async () => {
          const { port1, port2 } = new MessageChannel();
          const worker = start({ mode, port: mode === 'port' && port2 }, 'once.mjs', { transferList: [port2] });
          for (const n of [1, 2]) {
            (mode === 'port' ? port1 : worker).postMessage({ n });
            await reply(worker);
          }
        },
      });

      await host.invoke('f');

      expect(host.records.map((record) => [record.message, record.invocation_id])).toEqual([
        ['task 1', null],
        ['task 2', null],
      ]);
    },
  );
});

describe('a thread that has the library, under capture', () => {
  const SOURCE = "require('azure-functions-logging'); console.log('result=42')";

  it.each([
    ['the option stdout', { stdout: true }],
    ['a listener', {}],
  ])('leaves its output to a parent that reads it with %s', async (_name, options) => {
    const host = startApp({ capture: true });
    const { stdout } = new Worker(SOURCE, { eval: true, ...options });
    stdout.unpipe();

    expect(`${Buffer.concat(await stdout.toArray())}`).toBe('result=42\n');
    expect(host.records).toEqual([]);
  });
});

describe('our channels', () => {
  it('keep neither a thread nor the process alive, and are freed with the thread', async () => {
    const { stdout, code } = await runScript(`
      import { once } from 'node:events';
      import threads from 'node:worker_threads';
      import 'azure-functions-logging';
      let open = 0;
      threads.BroadcastChannel = class extends threads.BroadcastChannel {
        constructor(name) { super(name); open++; }
        close() { super.close(); open--; }
      };
      const start = (workerData) => new threads.Worker(new URL('${fixture('once.mjs')}'), { workerData, execArgv: [] });
      try { start(() => 'cannot be cloned'); } catch {}
      await Promise.all([1, 2].map((n) => once(start({ mode: 'plain', n }), 'exit')));
      const blocked = start({ mode: 'hang' });
      await once(blocked, 'message');
      blocked.unref();
      process.exitCode = 10 + open;`);

    expect(code).toBe(11);
    expect(parseLines(stdout)).toHaveLength(502);
  });
});

describe('capture.threadOutput', () => {
  const foreign = (workerData, options = {}) => start(workerData, 'foreign.mjs', options);

  /** On a busy machine, twenty threads can take longer to exit than an invocation waits for. */
  function waitWithoutLimit() {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
  }

  it('keeps the creator’s id for a job that is posted as the thread is made', async () => {
    const host = startApp({ capture: { threadOutput: true } });
    waitWithoutLimit();
    const source = "require('node:worker_threads').parentPort.once('message', (job) => console.log(job))";
    app.http('f', { handler: ({ query }) => new Worker(source, { eval: true }).postMessage(query.get('n')) });

    expectOwnRecords(host, await overlap(host, 'f', 2), (n) => [`${n}`]);
  });

  it('turns a foreign thread’s output into its invocation’s records', async () => {
    waitWithoutLimit();
    const host = startApp({ capture: { threadOutput: true } });
    const writes = (n) => [
      ['stdout', `one ${n}\n`],
      ['stdout', 'two '],
      ['stdout', `${n}\n`],
      ['stdout', `token=hunter${n}`],
    ];
    app.http('f', { handler: async ({ query }) => void (await reply(foreign({ writes: writes(query.get('n')) }))) });

    expectOwnRecords(host, await overlap(host, 'f', 20), (n) => [`one ${n}`, `two ${n}`, 'token=[REDACTED]']);
  });

  it('keeps a stack trace together, and a private key hidden', async () => {
    waitWithoutLimit();
    const host = startApp({ capture: { threadOutput: true } });
    const key = ['-----BEGIN PRIVATE KEY-----', 'hunter2', '-----END PRIVATE KEY-----'];
    const writes = ['Error: boom\n    at x (y.js:1:1)\nWarning: old\n', ...key.map((line) => `${line}\n`)].map(
      (text) => ['stderr', text],
    );
    app.http('f', { handler: async () => void (await reply(foreign({ writes }))) });

    const { records } = await host.invoke('f');

    expect(records).toMatchObject([
      {
        level: 'ERROR',
        logger: 'console',
        exception: 'Error: boom\n    at x (y.js:1:1)',
        thread_id: expect.any(Number),
      },
      { level: 'WARNING', message: 'Warning: old' },
      { message: `${key[0]}[REDACTED]${key[2]}` },
    ]);
  });

  it('stops naming the creator once another invocation sends the thread work', async () => {
    const host = startApp({ capture: { threadOutput: true } });
    let worker;
    app.http('other', { handler: () => worker.postMessage(2) });
    app.http('creator', {
      handler: async () => {
        worker = foreign({ serve: true });
        await host.invoke('other');
        await vi.waitFor(() => expect(host.records).toHaveLength(1), 10_000);
      },
    });

    await host.invoke('creator');

    expect(host.records).toMatchObject([{ message: 'task 2', invocation_id: null }]);
  });

  it('gives the output of a pool’s thread the right id or none, though the first invocation created it', async () => {
    const host = startApp({ capture: { threadOutput: true } });
    const pool = workerpool.pool({ maxWorkers: 1, workerType: 'thread' });
    onTestFinished(() => pool.terminate(true));
    app.http('f', {
      handler: async () => {
        await pool.exec((id) => console.log(id), [currentInvocation().invocationId]);
        await vi.waitFor(() => expect(host.records).toHaveLength(3), 10_000);
      },
    });

    await overlap(host, 'f', 3);

    expect(host.records.map((record) => record.invocation_id ?? record.message)).toEqual(['id-0', 'id-1', 'id-2']);
  });

  it('leaves alone a stream that the app reads itself', async () => {
    const host = startApp({ capture: { threadOutput: true } });
    const worker = foreign({ writes: [['stdout', 'mine\n']] }, { stdout: true });

    expect(`${(await once(worker.stdout, 'data'))[0]}`).toBe('mine\n');
    expect(host.logs).toEqual([]);
  });
});
