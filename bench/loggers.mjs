// Each logger set up to write the same facts, through the same sink, with its invocation taken from the async context.
import { AsyncLocalStorage } from 'node:async_hooks';
import { Logger as Powertools } from '@aws-lambda-powertools/logger';
import * as logtape from '@logtape/logtape';
import * as library from 'azure-functions-logging';
import * as testing from 'azure-functions-logging/testing';
import pino from 'pino';
import winston from 'winston';
import { bindings, errors, flat, long, messages, nested, newErrors, real, secrets, texts, webhooks } from './cases.mjs';
import { importRelease } from './release.mjs';
import { SETTINGS } from './settings.mjs';

const [TRACE_ID, SPAN_ID] = ['4bf92f3577b34da6a3ce929d0e0e4736', '00f067aa0ba902b7'];
export const INVOCATION_ID = '3f2504e0-4f89-41d3-9a0c-0305e82c3301';
const ids = {
  invocation_id: INVOCATION_ID,
  function_name: 'order',
  trace_id: TRACE_ID,
  span_id: SPAN_ID,
  cold_start: false,
};

export const output = { last: '', lines: 0, checksum: 0 };

/** Reading a character makes V8 flatten the string, as writing it anywhere would. */
function sink(line) {
  output.checksum ^= line.charCodeAt(line.length >> 1);
  output.last = line;
  output.lines++;
}

let isoTime = 0;
let isoText = '';
function cachedIso() {
  const now = Date.now();
  if (now !== isoTime) [isoTime, isoText] = [now, `,"time":"${new Date(now).toISOString()}"`];
  return isoText;
}

function ours({ getLogger, runWithContext, setupLogging }, { resetLogging }) {
  Object.assign(process.env, SETTINGS);
  // The default sink gives each line to the context. A sink of the app's own costs more, because its work is followed.
  const sinks = process.argv.includes('--host-sink') ? undefined : [{ write: (entry) => sink(entry.line) }];
  setupLogging({ sinks, format: 'json' });
  let current;
  const log = getLogger('orders');
  const context = () => ({
    invocationId: INVOCATION_ID,
    functionName: 'order',
    traceContext: { traceParent: `00-${TRACE_ID}-${SPAN_ID}-01` },
    log: sink,
    info: sink,
    error: sink,
  });
  return {
    hides: () => true,
    prepare({ redact }) {
      if (redact === current) return;
      current = redact;
      resetLogging();
      setupLogging({ sinks, format: 'json', redact });
    },
    enter: (work) => runWithContext(context(), work),
    message: (n) => log.info(messages[n]),
    flat: (n) => log.info(messages[n], flat[n]),
    bind: (n) => log.bind(bindings[n]).info(messages[n]),
    secrets: (n) => log.info(messages[n], secrets[n]),
    real: (n) => log.info(messages[n], real[n]),
    texts: (n) => log.info(messages[n], texts[n]),
    webhook: (n) => log.info(messages[n], webhooks[n]),
    nested: (n) => log.info(messages[n], nested[n]),
    error: (n) => log.error(messages[n], errors[n]),
    newError: (n) => log.error(messages[n], newErrors[n]),
    long: (n) => log.info(messages[n], long[n]),
    disabled: (n) => log.debug(messages[n], flat[n]),
  };
}

function withPino() {
  const storage = new AsyncLocalStorage();
  const options = { base: { logger: 'orders' }, timestamp: cachedIso };
  const plain = pino(options, { write: sink });
  const redacting = pino({ ...options, redact: ['password', 'apiKey', 'token'] }, { write: sink });
  return {
    hides: ({ name }) => name === 'secrets',
    enter: (work, name) => storage.run((name === 'secrets' ? redacting : plain).child(ids), work),
    message: (n) => storage.getStore().info(messages[n]),
    flat: (n) => storage.getStore().info(flat[n], messages[n]),
    bind: (n) => storage.getStore().child(bindings[n]).info(messages[n]),
    secrets: (n) => storage.getStore().info(secrets[n], messages[n]),
    real: (n) => storage.getStore().info(real[n], messages[n]),
    texts: (n) => storage.getStore().info(texts[n], messages[n]),
    webhook: (n) => storage.getStore().info(webhooks[n], messages[n]),
    nested: (n) => storage.getStore().info(nested[n], messages[n]),
    error: (n) => storage.getStore().error(errors[n], messages[n]),
    newError: (n) => storage.getStore().error(newErrors[n], messages[n]),
    long: (n) => storage.getStore().info(long[n], messages[n]),
    disabled: (n) => storage.getStore().debug(flat[n], messages[n]),
  };
}

/** The cases for a logger whose methods take the message first. */
function messageFirst(current, child, asFields = (error) => ({ error })) {
  return {
    message: (n) => current().info(messages[n]),
    flat: (n) => current().info(messages[n], flat[n]),
    bind: (n) => child(current(), bindings[n]).info(messages[n]),
    secrets: (n) => current().info(messages[n], secrets[n]),
    real: (n) => current().info(messages[n], real[n]),
    texts: (n) => current().info(messages[n], texts[n]),
    webhook: (n) => current().info(messages[n], webhooks[n]),
    nested: (n) => current().info(messages[n], nested[n]),
    error: (n) => current().error(messages[n], asFields(errors[n])),
    newError: (n) => current().error(messages[n], asFields(newErrors[n])),
    long: (n) => current().info(messages[n], long[n]),
    disabled: (n) => current().debug(messages[n], flat[n]),
  };
}

const stacks = (error) => ({ stack: error.stack, cause: error.cause.stack });

function withPowertools() {
  const storage = new AsyncLocalStorage();
  const toSink = { info: sink, error: sink };
  // It has no option for its output, and makes a console of its own for every logger.
  Powertools.prototype.setConsole = function () {
    this.console = toSink;
  };
  const root = new Powertools({ serviceName: 'orders' });
  const child = (parent, persistentKeys) => parent.createChild({ persistentKeys });
  return { enter: (work) => storage.run(child(root, ids), work), ...messageFirst(() => storage.getStore(), child) };
}

function withLogTape() {
  const format = logtape.getJsonLinesFormatter();
  logtape.configureSync({
    sinks: { out: (record) => sink(format(record)) },
    loggers: [
      { category: 'orders', lowestLevel: 'info', sinks: ['out'] },
      { category: ['logtape', 'meta'], lowestLevel: 'error', sinks: [] },
    ],
    contextLocalStorage: new AsyncLocalStorage(),
  });
  const log = logtape.getLogger('orders');
  return {
    enter: (work) => logtape.withContext(ids, work),
    ...messageFirst(
      () => log,
      (parent, fields) => parent.with(fields),
    ),
  };
}

function withWinston() {
  const storage = new AsyncLocalStorage();
  const transport = new winston.Transport({ log: (info, done) => sink(info[Symbol.for('message')]) ?? done() });
  const root = winston.createLogger({
    format: winston.format.combine(winston.format.timestamp(), winston.format.json()),
    transports: [transport],
  });
  return {
    enter: (work) => storage.run(root.child(ids), work),
    ...messageFirst(
      () => storage.getStore(),
      (parent, fields) => parent.child(fields),
      stacks,
    ),
  };
}

export const LOGGERS = {
  ours: ours(library, testing),
  'ours 0.2': ours(await importRelease('index'), await importRelease('testing')),
  pino: withPino(),
  Powertools: withPowertools(),
  LogTape: withLogTape(),
  winston: withWinston(),
};
