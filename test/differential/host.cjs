// Runs app.cjs on the test host with the real console: `host.cjs TEXT FUNCTION...`. What the host receives through each
// invocation is written to descriptor 3.
const { writeSync } = require('node:fs');
const { createTestHost } = require('azure-functions-logging/testing');

const [body, ...names] = process.argv.slice(2);
const host = createTestHost({ hostJson: { logging: { logLevel: { default: 'Trace' } } } });
globalThis[Symbol.for('azure-functions-logging.state.v3')].stdio.redirect = undefined;
process.on('uncaughtException', (thrown) => {
  console.error(`LanguageWorkerConsoleLog[error] Worker uncaught exception: ${thrown.message}`);
  process.exit(1);
});
require('./app.cjs');

async function main() {
  // As the worker's connection to the host does.
  const keepAlive = setInterval(() => {}, 1000);
  for (const name of names) {
    const { logs, error } = await host.invoke(name, { method: 'POST', body, invocationId: name });
    if (error) throw error;
    for (const log of logs) writeSync(3, `${JSON.stringify(log)}\n`);
  }
  await host.close();
  clearInterval(keepAlive);
}
main();
