import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { addSecret, getLogger } from '../index.ts';

const [FIRST, SECOND] = ['fakeKx4mB9wTr2Lp', 'fakeZq7Hd3Vn8Sy6'];

async function startThread() {
  const worker = new Worker(new URL('fixtures/secrets.mjs', import.meta.url));
  onTestFinished(() => worker.terminate());
  worker.postMessage({});
  await once(worker, 'message');
  // The main thread blocks until the thread has done it, so that no message can be handled meanwhile.
  return (order) => {
    const done = new Int32Array(new SharedArrayBuffer(4));
    worker.postMessage({ ...order, done });
    Atomics.wait(done, 0, 0);
  };
}
const expectSoon = (read, expected) => vi.waitFor(() => expect(read()).toEqual(expected), { timeout: 10_000 });

describe('known values and threads', () => {
  it('a thread masks the app settings, and what the main thread adds later', async () => {
    const tell = await startThread();
    vi.stubEnv('PAYMENTS_API_KEY', FIRST);
    onTestFinished(() => void vi.unstubAllEnvs());
    const { messages } = collect();
    addSecret(SECOND);
    tell({ log: `${FIRST} and ${SECOND}` });

    await expectSoon(messages, ['[REDACTED] and [REDACTED]']);
  });

  it('what a thread adds is masked at once in that thread, on the main thread and in another thread', async () => {
    const { messages } = collect();
    const [tellOne, tellOther] = await Promise.all([startThread(), startThread()]);
    tellOne({ add: FIRST, log: `one ${FIRST}` });
    tellOther({ log: `other ${FIRST}` });
    getLogger().info(`main ${FIRST}`);

    await expectSoon(() => messages().sort(), ['main [REDACTED]', 'one [REDACTED]', 'other [REDACTED]']);
  });

  it('the records around a secret arrive once and in order', async () => {
    const { messages } = collect();
    const tell = await startThread();
    for (const order of [{ log: 'a' }, { log: 'b' }, { add: FIRST, log: 'c' }, { add: SECOND, log: 'd' }]) tell(order);

    await expectSoon(messages, ['a', 'b', 'c', 'd']);
  });
});
