import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import azure from '@azure/functions';
import { bindInvocation, detachInvocation, getLogger, setupLogging, withFields } from 'azure-functions-logging';
import { host, runScenario, terminate } from './worker.mjs';

const { app } = azure;
const log = getLogger('app');
const hang = () => sleep(60_000);
const throwSoon = (thrown) =>
  void setTimeout(() => {
    throw thrown;
  });

function invoke(handler) {
  app.http('f', { handler });
  return host.invoke('f');
}

await runScenario({
  async besideAnother(how) {
    const text = 'GET https://a.blob.core.windows.net/c?sv=1&sig=hunter2hunter2 failed';
    const bombs = {
      error: () => throwSoon(new Error(text)),
      rejection: () => void Promise.reject(new Error(text)),
      string: () => throwSoon(text),
      frozen: () => throwSoon(Object.freeze(new Error(text))),
    };
    setupLogging({ debugOnError: true });
    app.http('hang', { handler: () => log.debug('held') ?? log.time('query', hang, { id: 7 }) });
    app.http('bad', { handler: () => log.debug('held') ?? bombs[how]() ?? hang() });
    void host.invoke('hang', { invocationId: 'a' });
    await host.invoke('bad', { invocationId: 'b' });
  },

  circular() {
    setupLogging();
    process.prependListener('uncaughtException', (thrown) =>
      console.error('Worker uncaught exception', JSON.stringify(thrown)),
    );
    const loop = {};
    throwSoon(Object.assign(loop, { self: loop }));
  },

  async inSharedQueue(how) {
    const [queue, fail] = [[], () => JSON.parse('{')];
    let worker;
    const tasks = {
      bound: () => bindInvocation(() => withFields({ item: 2 }, fail)),
      boundAsync: () => bindInvocation(async () => fail()),
      detached: () => detachInvocation(fail),
      thread: () => () => worker.postMessage('task'),
    };
    setupLogging();
    app.http('pump', {
      handler() {
        const source = "require('node:worker_threads').parentPort.on('message', () => JSON.parse('{'))";
        worker = new Worker(source, { eval: true, execArgv: [] });
        setInterval(() => queue.shift()?.(), 1);
        return hang();
      },
    });
    app.http('task', { handler: () => queue.push(tasks[how]()) && hang() });
    void host.invoke('pump', { invocationId: 'a' });
    await host.invoke('task', { invocationId: 'b' });
  },

  withoutWorkersListener(hasOwn) {
    setupLogging();
    process.removeAllListeners('uncaughtException');
    const secret = `hunter${2}`;
    // The exit code says whether the app's listener saw its own error.
    const onUncaught = ({ cause }) => setTimeout(() => process.exit(cause.message.endsWith(secret) ? 1 : 9), 20);
    if (hasOwn) process.on('uncaughtException', onUncaught);
    const error = new Error('refused', { cause: new Error(`token=${secret}`) });
    throwSoon(Object.assign(error, { password: secret, options: { apiKey: secret } }));
  },

  async handled() {
    setupLogging();
    process.removeAllListeners('uncaughtException').on('uncaughtException', () => {});
    const { error } = console;
    const { records } = await invoke(() => throwSoon(new Error('x')) ?? sleep(30).then(() => log.info('alive')));
    await host.close();
    process.exitCode = records.length === 1 && console.error === error ? 7 : 1;
  },

  async withoutPostMortem() {
    setupLogging({ postMortem: false });
    await invoke(() => log.error('m') ?? throwSoon(new Error('x')) ?? hang());
  },

  async exit() {
    setupLogging({ capture: true });
    process.on('exit', () => log.info('bye'));
    await invoke((_, context) => {
      for (let n = 1; n <= 20; n++) context.error('failed %d', n);
      process.exit(3);
    });
  },

  async exitInFilter() {
    setupLogging();
    log.addFilter(() => process.exit(1));
    await invoke(() => log.info('m'));
  },

  async outOfWork() {
    setupLogging();
    await invoke(() => log.info('m'));
  },

  async exitInTerminateHook() {
    setupLogging();
    app.hook.appTerminate(() => process.exit(0));
    await invoke(() => log.info('m'));
    await host.close();
  },

  async terminatedWhileRunning(count) {
    setupLogging();
    await invoke(() => {
      for (let n = 0; n < count; n++) log.info('m');
      return sleep(50).then(terminate);
    });
  },

  /** The response is still behind its records in the worker's queue. */
  async terminatedJustAfter(waitMs) {
    setupLogging();
    await invoke(() => void Array.from({ length: 100 }, () => log.info('m')));
    if (waitMs > 0) await sleep(waitMs);
    await terminate();
  },
});
