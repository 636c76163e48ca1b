import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { MessageChannel, Worker } from 'node:worker_threads';
import { app } from '@azure/functions';
import { Piscina } from 'piscina';
import Tinypool from 'tinypool';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import workerpool from 'workerpool';
import { expectOwnRecords, overlap, startApp } from '../../test/support/app.ts';
import { bindInvocation, getLogger, setupLogging, withFields } from '../index.ts';
import { carry } from './index.ts';

const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

function movingPool(Pool) {
  const pool = new Pool({ filename: fixture('task.mjs'), minThreads: 1, maxThreads: 2 });
  onTestFinished(() => pool.destroy());
  return (payload, name = 'default', transferList = undefined) => pool.run(payload, { name, transferList });
}

const POOLS = {
  piscina: () => movingPool(Piscina),
  tinypool: () => movingPool(Tinypool),
  workerpool() {
    const pool = workerpool.pool(fixture('workerpool.cjs'), { maxWorkers: 2, workerType: 'thread' });
    onTestFinished(() => pool.terminate(true));
    return (payload, name = 'default') => pool.exec(name, [payload]);
  },
  'a plain Worker'() {
    const worker = new Worker(fixture('once.mjs'), { workerData: { mode: 'listen' } });
    onTestFinished(() => worker.terminate());
    const waiting = [];
    worker.on('message', () => waiting.shift()());
    return (payload) => new Promise((resolve) => waiting.push(resolve) && worker.postMessage(payload));
  },
};

describe.each(Object.keys(POOLS))('%s, made by the first invocation that needs it', (name) => {
  const serve = (host, send) => {
    let run;
    app.http('f', {
      handler: async ({ query }) => {
        run ??= POOLS[name]();
        await send(run, { n: Number(query.get('n')) });
      },
    });
    return overlap(host, 'f', 200);
  };

  it('puts a carried task’s line on the invocation that sent it', async () => {
    const host = startApp();
    expectOwnRecords(host, await serve(host, (run, payload) => run(carry(payload))), (n) => [`task ${n}`]);
  });

  it('writes a task’s line ahead of what its sender logs next', async () => {
    const host = startApp();
    const results = await serve(host, async (run, payload) => {
      await run(carry(payload));
      getLogger().info('next');
    });
    expectOwnRecords(host, results, (n) => [`task ${n}`, 'next']);
  });

  it('carries the fields of withFields', async () => {
    const host = startApp();
    const results = await serve(host, (run, payload) => withFields({ item: payload.n }, () => run(carry(payload))));
    expect(results.map(({ records }) => records[0].extra.item)).toEqual(results.map((_, n) => n));
  });

  it('gives an uncarried task’s line no id', async () => {
    const host = startApp();
    await serve(host, (run, payload) => run(payload, 'bare'));

    await vi.waitFor(() => expect(host.records).toHaveLength(200));
    expect(new Set(host.records.map(({ invocation_id }) => invocation_id))).toEqual(new Set([null]));
  });
});

describe.each([
  ['piscina', Piscina],
  ['tinypool', Tinypool],
])('transferables in %s', (name, Pool) => {
  it.each([
    ['a transfer list', (run, bytes) => run(carry({ bytes }), 'measure', [bytes])],
    ['move', (run, bytes) => run(carry(Pool.move(bytes)), 'measure')],
  ])('are moved, not copied, by %s', async (_way, send) => {
    const host = startApp();
    const run = POOLS[name]();
    const bytes = new ArrayBuffer(64);
    app.http('f', { handler: async () => ({ jsonBody: await send(run, bytes) }) });

    const { http, records } = await host.invoke('f');

    expect([http.body, bytes.byteLength, records.length]).toEqual(['64', 0, 1]);
  });
});

describe('transferables', () => {
  const SENDERS = {
    workerpool(bytes) {
      const pool = workerpool.pool(fixture('workerpool.cjs'), { maxWorkers: 1, workerType: 'thread' });
      onTestFinished(() => pool.terminate(true));
      return pool.exec('measure', [carry({ bytes })], { transfer: [bytes] });
    },
    async 'a plain Worker'(bytes) {
      const worker = new Worker(fixture('once.mjs'), { workerData: { mode: 'measure' } });
      onTestFinished(() => worker.terminate());
      worker.postMessage(carry({ bytes }), [bytes]);
      return (await once(worker, 'message'))[0];
    },
  };

  it.each(Object.keys(SENDERS))('are moved, not copied, to %s', async (name) => {
    const host = startApp();
    const bytes = new ArrayBuffer(64);
    app.http('f', { handler: async () => ({ jsonBody: await SENDERS[name](bytes) }) });

    const { http, records } = await host.invoke('f');

    expect([http.body, bytes.byteLength, records.length]).toEqual(['64', 0, 1]);
  });
});

describe('carry', () => {
  it('works in workerData, for a thread that is also given a port', async () => {
    const host = startApp();
    app.http('f', {
      handler: async () => {
        const { port2: port } = new MessageChannel();
        const workerData = { mode: 'carried', port, task: carry({ n: 0 }) };
        await once(new Worker(fixture('once.mjs'), { workerData, transferList: [port] }), 'message');
      },
    });
    expectOwnRecords(host, await overlap(host, 'f', 1), () => ['task 0']);
  });

  it('gives a child process the id, and its line goes to its own stdout as a late one', async () => {
    const host = startApp();
    const pool = workerpool.pool(fixture('workerpool.cjs'), {
      maxWorkers: 1,
      workerType: 'process',
      emitStdStreams: true,
    });
    onTestFinished(() => pool.terminate(true));
    let output = '';
    const on = ({ stdout = '' }) => {
      output += stdout;
    };
    app.http('f', { handler: () => void pool.exec('linger', [carry({ n: 0 })], { on }).catch(() => {}) });

    const { invocationId } = await host.invoke('f');
    await vi.waitFor(() => expect(output).toContain('\n'), 10_000);

    expect(JSON.parse(output)).toMatchObject({ message: 'task 0', invocation_id: invocationId, late: true });
  });
});

describe('a pool that is already running', () => {
  it('follows a set-up and a level that come later', async () => {
    const host = startApp(null);
    const run = POOLS.piscina();
    await run({ n: 1 });
    setupLogging({ redact: { patterns: ['badge'] } });
    await run({ n: 2 });
    getLogger('pool').setLevel('error');
    await run({ n: 3 });
    await host.close();

    expect(host.records.map(({ message, extra }) => [message, extra.badge])).toEqual([
      ['task 1', 'b'],
      ['task 2', '[REDACTED]'],
    ]);
  });

  it('marks a carried task as late once its invocation has ended', async () => {
    const host = startApp();
    const worker = new Worker(fixture('once.mjs'), { workerData: { mode: 'listen' } });
    onTestFinished(() => worker.terminate());
    let send;
    app.http('f', {
      handler: () => {
        send = bindInvocation(() => worker.postMessage(carry({ n: 1 })));
      },
    });

    const { invocationId } = await host.invoke('f');
    send();
    await once(worker, 'message');

    await vi.waitFor(() => expect(host.records).toMatchObject([{ invocation_id: invocationId, late: true }]));
  });
});
