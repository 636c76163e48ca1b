import { parseLines, runScript } from './process.ts';

/**
 * Runs an app in a process that really dies. The test host runs the functions, the console is the real one, and uncaught
 * exceptions are handled as the worker handles them.
 */
export async function runApp(options, source) {
  const { stdout, stderr, code } = await runScript(`
    import azure from '@azure/functions';
    import { bindInvocation, detachInvocation, getLogger, setupLogging, withFields } from 'azure-functions-logging';
    import { createTestHost } from 'azure-functions-logging/testing';
    const { app } = azure;
    const host = createTestHost();
    globalThis[Symbol.for('azure-functions-logging.state.v3')].stdio.redirect = undefined;
    process.on('uncaughtException', (thrown) => {
      console.error('LanguageWorkerConsoleLog[error] ' + (thrown.stack ?? JSON.stringify(thrown)).replaceAll('\\n', ' '));
      process.exit(1);
    });
    const log = getLogger('app');
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    setupLogging(${options});
    ${source}`);
  const records = parseLines(`${stdout}\n${stderr}`.replace(/^[^{\n][^\n]*$/gm, ''));
  return { records, code, text: stdout + stderr };
}
