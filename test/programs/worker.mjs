// Makes this process a worker that can really die. The test host runs the functions, the console is the real one, and
// uncaught exceptions are handled as the worker handles them.
import { createTestHost } from 'azure-functions-logging/testing';

export const host = createTestHost();
const shared = globalThis[Symbol.for('azure-functions-logging.state.v3')];
shared.stdio.redirect = undefined;

process.on('uncaughtException', (thrown) => {
  console.error(`LanguageWorkerConsoleLog[error] ${(thrown.stack ?? JSON.stringify(thrown)).replaceAll('\n', ' ')}`);
  process.exit(1);
});

/** Stops as the worker does when the host tells it to. */
export async function terminate() {
  for (const hook of shared.testing.hooks.get('appTerminate')) await hook({});
  process.exit(0);
}

/** Runs the scenario that the command line names, with the JSON arguments after it. */
export function runScenario(scenarios) {
  const [name, ...args] = process.argv.slice(2);
  return scenarios[name](...args.map((arg) => JSON.parse(arg)));
}
