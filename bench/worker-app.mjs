// The app that real-worker.mjs runs, with the logger that the setting LOGGER names: ours, pino or none.
// The setting OPTIONS holds those for `setupLogging`.
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import azure from '@azure/functions';
import { book } from './booking.mjs';
import { messages, real, VARIANTS } from './cases.mjs';

const { app } = azure;

const LOGGERS = {
  none: () => () => {},
  async ours() {
    const { getLogger, setupLogging } = await import('azure-functions-logging');
    setupLogging(JSON.parse(process.env.OPTIONS));
    const log = getLogger('orders');
    return (message, fields) => log.info(message, fields);
  },
  async pino() {
    const { default: pino } = await import('pino');
    const current = new AsyncLocalStorage();
    const destination = { write: (line) => current.getStore().context.log(line) };
    const root = pino({ base: { logger: 'orders' }, timestamp: pino.stdTimeFunctions.isoTime }, destination);
    app.hook.preInvocation((hook) => {
      const { invocationContext: context, functionHandler: handler } = hook;
      const [, trace_id, span_id] = context.traceContext.traceParent.split('-');
      const log = root.child({
        invocation_id: context.invocationId,
        function_name: context.functionName,
        trace_id,
        span_id,
      });
      hook.functionHandler = (...args) => current.run({ context, log }, handler, ...args);
    });
    return (message, fields) => current.getStore().log.info(fields, message);
  },
};
const info = await LOGGERS[process.env.LOGGER]();

let next = 0;
app.http('empty', { handler: async () => ({ status: 200 }) });
app.http('ten', {
  async handler() {
    for (let count = 0; count < 10; count++, next = (next + 1) % VARIANTS) info(messages[next], real[next]);
    return { status: 200 };
  },
});
app.http('plain', {
  async handler(_request, context) {
    for (let count = 0; count < 10; count++, next = (next + 1) % VARIANTS) context.log(messages[next]);
    return { status: 200 };
  },
});
app.http('fetch', {
  async handler() {
    for (let count = 0; count < 3; count++) await (await fetch(`${process.env.STOCK_URL}/items/${count}`)).json();
    return { status: 200 };
  },
});
app.http('book', { handler: book });
app.http('flood', {
  handler: async () => void (await once(new Worker(new URL('flood.mjs', import.meta.url)), 'exit')),
});
app.http('usage', { handler: () => ({ jsonBody: process.resourceUsage() }) });
