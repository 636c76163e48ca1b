// An app with the library twice, as when one copy is in its bundle and another under a dependency.
import { createRequire } from 'node:module';
import azure from '@azure/functions';
import { host, runScenario } from './worker.mjs';

const require = createRequire(import.meta.url);

function loadCopy() {
  for (const file of Object.keys(require.cache)) if (!file.includes('node_modules')) delete require.cache[file];
  return require('azure-functions-logging');
}

const [first, second] = [loadCopy(), loadCopy()];
if (first.getLogger === second.getLogger) throw new Error('These are not two copies.');

await runScenario({
  async share() {
    const send = (entries) => process.stdout.write(entries.map(({ line }) => `sent ${line}\n`).join(''));
    first.setupLogging({ keep: { sample: 0 }, sinks: [second.hostSink(), second.batchSink({ send })] });
    second.addSecret('made-up-secret');
    azure.app.http('f', {
      handler(_, context) {
        first.addFields({ tenant: 'a' });
        second.getLogger('dependency').info('held made-up-secret');
        first.getLogger('app').warn('warned');
        context.log('plain made-up-secret');
      },
    });
    const { logs } = await host.invoke('f', { invocationId: 'a' });
    process.stdout.write(logs.map(({ message }) => `${message}\n`).join(''));
  },
});
