import { createRequire } from 'node:module';
import { expect, onTestFinished } from 'vitest';
import { type LoggingOptions, setupLogging } from '../../src/index.ts';
import { createTestHost, resetLogging, type TestHostOptions } from '../../src/testing/index.ts';

export const EVERYTHING = { logging: { logLevel: { default: 'Trace' } } };

/** A test host with logging set up, for the length of one test. `null` leaves out `setupLogging`. */
export function startApp(options: LoggingOptions | null = {}, hostOptions: TestHostOptions = {}) {
  const host = createTestHost({ keepApp: false, ...hostOptions });
  onTestFinished(async () => {
    await host.close();
    resetLogging();
  });
  if (options) setupLogging(options);
  return host;
}

/** Sets up logging outside any worker, into memory, for the length of one test. */
export function collect(options: LoggingOptions = {}) {
  const lines = [];
  const records = [];
  const write = ({ line, record }) => {
    lines.push(line);
    records.push(record);
  };
  onTestFinished(resetLogging);
  setupLogging({ ...options, sinks: [{ write }, ...(options.sinks ?? [])] });
  return { lines, records, messages: () => records.map(({ message }) => message) };
}

/** Invokes a function that many times at once. Invocation `n` has the id `id-n`, and `n` in its query or as its message. */
export function overlap(host, name, count, http = true) {
  const options = (n) => ({ invocationId: `id-${n}`, ...(http ? { query: { n: `${n}` } } : { body: { n } }) });
  return Promise.all(Array.from({ length: count }, (_, n) => host.invoke(name, options(n))));
}

/** A short wait that differs by `n`, so that invocations finish out of order. */
export const jitter = (n) => new Promise((resolve) => setTimeout(resolve, (Number(n) * 7) % 13));

/** Each invocation got exactly these messages ahead of its response, and no record went anywhere else. */
export function expectOwnRecords(host, results, messagesOf) {
  expect(results.map(({ error }) => error).filter(Boolean)).toEqual([]);
  expect(results.map(({ records }) => records.map((record) => [record.invocation_id, record.message]))).toEqual(
    results.map((_, n) => messagesOf(n).map((message) => [`id-${n}`, message])),
  );
  expect(host.logs).toHaveLength(results.reduce((sum, { logs }) => sum + logs.length, 0));
  expect([...host.dropped, ...host.systemLogs]).toEqual([]);
}

/** Adds the HTTP function `f` in programming model v3, with the real version 3 of the library. */
export function addV3Function(host, handler) {
  createRequire(import.meta.url)('azure-functions-v3').setup();
  const bindings = [
    { name: 'req', type: 'httpTrigger', direction: 'in' },
    { name: '$return', type: 'http', direction: 'out' },
  ];
  host.addV3Function('f', bindings, handler);
}

export const messagesOf = ({ records }) => records.map(({ message }) => message);

/** The open test host's core API. */
export const coreApi = () => createRequire(import.meta.url)('@azure/functions-core');

/** A promise that never settles: what a hanging handler waits for. */
export const forever = () => new Promise(() => {});
