// `console-watchers.mjs before|after`: starts Sentry and OpenTelemetry's console instrumentation on that side of set-up,
// prints one line, and reports what each of them saw. Sentry's transport sends nothing.
import { logs } from '@opentelemetry/api-logs';
import { ConsoleInstrumentation } from '@opentelemetry/instrumentation-console';
import * as Sentry from '@sentry/node';
import { setupLogging } from 'azure-functions-logging';

const seen = { records: [], sentry: [], otel: [] };

function watch() {
  logs.setGlobalLoggerProvider({ getLogger: () => ({ emit: ({ body }) => seen.otel.push(body) }) });
  new ConsoleInstrumentation().enable();
  Sentry.init({
    dsn: 'http://key@127.0.0.1:1/1',
    defaultIntegrations: false,
    integrations: [Sentry.consoleIntegration()],
    transport: () => ({ send: async () => ({}), flush: async () => true }),
    beforeBreadcrumb: ({ message }) => void seen.sentry.push(message),
  });
}

if (process.argv[2] === 'before') watch();
setupLogging({ capture: true, sinks: [{ write: ({ record }) => seen.records.push(record.message) }] });
if (process.argv[2] === 'after') watch();
console.log('plan', 'loaded');
process.stdout.write(JSON.stringify(seen));
