import { setTimeout as sleep } from 'node:timers/promises';
import azure from '@azure/functions';
import { batchSink, getLogger, setupLogging } from 'azure-functions-logging';
import { host, runScenario } from './worker.mjs';

const { app } = azure;
const log = getLogger('app');
const hang = () => sleep(60_000);
const signal = (name) => void process.kill(process.pid, name);

/** Prints what it delivers, with the word `sent` before each line. */
const collector = (send = () => sleep(20)) =>
  batchSink({
    intervalMs: 600_000,
    send: (entries) => send().then(() => process.stdout.write(entries.map(({ line }) => `sent ${line}\n`).join(''))),
  });

async function logRows(options) {
  setupLogging(options);
  app.http('rows', { handler: () => void Array.from({ length: 10 }, (_, n) => log.info('row', { n })) });
  app.http('slow', { handler: ({ query }) => sleep(Number(query.get('ms'))) });
  for (let n = 0; n < 5; n++) await host.invoke('rows');
}

async function signalWhileRunning(ms, name = 'SIGTERM') {
  const running = host.invoke('slow', { query: { ms }, invocationId: 'slow' });
  await sleep(10);
  signal(name);
  await running;
  process.stdout.write('answered\n');
  await hang();
}

await runScenario({
  async withPending(finishesAfterMs, sendMs) {
    await logRows({ sinks: [collector(() => sleep(sendMs))] });
    await signalWhileRunning(finishesAfterMs);
  },

  async withOwnListener(method) {
    process[method]('SIGTERM', () => setTimeout(() => process.exit(7), 500));
    await logRows({ sinks: [collector()] });
    await signalWhileRunning(50);
  },

  /** As signal-exit does it. */
  async withListenerThatDefersToOthers() {
    process.on('SIGTERM', function onSignal() {
      if (process.listenerCount('SIGTERM') > 1) return;
      process.off('SIGTERM', onSignal);
      signal('SIGTERM');
    });
    await logRows({ sinks: [collector()] });
    await signalWhileRunning(60_000);
  },

  async killedWithPending() {
    await logRows({ sinks: [collector()] });
    signal('SIGKILL');
  },

  async killed(options, earlierRecords = 0) {
    setupLogging(options);
    app.http('done', { handler: () => void Array.from({ length: earlierRecords + 1 }, () => log.warn('finished')) });
    app.http('waits', { handler: () => log.info('waiting') ?? hang() });
    app.http('spins', {
      handler(_, context) {
        log.info('parsing', { password: 'hunter2' });
        context.warn('two\nlines, Password=hunter2');
        signal('SIGKILL');
      },
    });
    void host.invoke('waits', { invocationId: 'waits' });
    await host.invoke('done');
    await host.invoke('spins', { invocationId: 'spins' });
  },

  async alive() {
    setupLogging();
    app.http('f', { handler: () => process.stdout.write('running\n') && hang() });
    await host.invoke('f');
  },

  async next(options) {
    setupLogging(options === 'collector' ? { sinks: [collector()] } : options);
    app.http('f', { handler: () => ({ body: 'ok' }) });
    process.stdout.write(`${(await host.invoke('f')).http.body}\n`);
  },
});
