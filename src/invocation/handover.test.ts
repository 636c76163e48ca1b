import { EventEmitter, once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { app } from '@azure/functions';
import DataLoader from 'dataloader';
import { createPool } from 'generic-pool';
import PQueue from 'p-queue';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { expectOwnRecords, jitter, overlap, startApp } from '../../test/support/app.ts';
import { bindInvocation, detachInvocation, getLogger } from '../index.ts';

const log = getLogger();
const unaided = (fn) => fn;

async function serve(handler) {
  const host = startApp();
  app.http('f', { handler: async ({ query }) => void (await handler(`id-${query.get('n')}`)) });
  return { host, results: await overlap(host, 'f', 20) };
}

describe('work done for one invocation, called from another', () => {
  const CASES = {
    'a listener on a shared emitter'(tie) {
      const bus = new EventEmitter().setMaxListeners(0);
      return async (id) => {
        const heard = new Promise((resolve) =>
          bus.once(
            'ready',
            tie(() => resolve(log.info(id))),
          ),
        );
        if (bus.listenerCount('ready') === 20) bus.emit('ready');
        await heard;
      };
    },
    'a task in p-queue'(tie) {
      const queue = new PQueue({ concurrency: 2 });
      return (id) => queue.add(tie(() => jitter(1).then(() => log.info(id))));
    },
  };

  it.each(Object.keys(CASES))('%s is misplaced by Node', async (name) => {
    const { host } = await serve(CASES[name](unaided));
    expect(host.records.filter((record) => record.invocation_id !== record.message).length).toBeGreaterThan(10);
  });

  it.each(Object.keys(CASES))('%s is put right by bindInvocation', async (name) => {
    const { host, results } = await serve(CASES[name](bindInvocation));
    expectOwnRecords(host, results, (n) => [`id-${n}`]);
  });
});

describe('work done for many invocations', () => {
  const CASES = {
    'a dataloader batch'(tie) {
      const loader = new DataLoader(tie(async (ids) => ids.map((id) => log.info(id) ?? id)));
      return (id) => loader.load(id);
    },
    'generic-pool’s validate'(tie) {
      const pool = createPool(
        { create: async () => ({}), destroy: async () => {}, validate: tie(async () => !log.info('valid')) },
        { max: 1, testOnBorrow: true },
      );
      return () => pool.use(() => jitter(1));
    },
    'an interval started by the first invocation'(tie) {
      let timer;
      onTestFinished(() => clearInterval(timer));
      return () => {
        timer ??= setInterval(
          tie(() => log.info('tick')),
          1,
        );
      };
    },
  };
  const idsOf = async (handler) => {
    const { host } = await serve(handler);
    await vi.waitFor(() => expect(host.records.length).toBeGreaterThanOrEqual(20));
    return new Set(host.records.map(({ invocation_id }) => invocation_id));
  };

  it.each(Object.keys(CASES))('%s takes an id from Node', async (name) => {
    expect(await idsOf(CASES[name](unaided))).not.toContain(null);
  });

  it.each(Object.keys(CASES))('%s has none under detachInvocation', async (name) => {
    expect(await idsOf(CASES[name](detachInvocation))).toEqual(new Set([null]));
  });
});

describe('work that needs no help', () => {
  it('includes the callbacks of a keep-alive agent that reuses one socket', async () => {
    const server = createServer((_request, response) => response.end('ok')).listen(0, '127.0.0.1');
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    onTestFinished(() => agent.destroy() ?? server.close());
    await once(server, 'listening');

    const { host, results } = await serve(
      (id) =>
        new Promise((resolve) =>
          get({ host: '127.0.0.1', port: server.address().port, agent }, (response) => {
            log.info(id);
            response.resume().on('end', () => resolve(log.info(id)));
          }),
        ),
    );

    expectOwnRecords(host, results, (n) => [`id-${n}`, `id-${n}`]);
  });

  it('keeps this, the arguments and the result', () => {
    for (const tie of [bindInvocation, detachInvocation]) {
      const tied = tie(function (this: unknown, a, b) {
        return [this, a, b];
      });
      expect(tied.call('self', 1, 2)).toEqual(['self', 1, 2]);
    }
  });
});
