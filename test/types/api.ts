// Compiled against the built declarations, and never run. Each `@ts-expect-error` marks what must not compile.
import type { HttpHandler, InvocationContext } from '@azure/functions';
import {
  bindInvocation,
  currentFields,
  currentInvocation,
  type FunctionLogger,
  getLogger,
  type Level,
  type LoggingOptions,
  type LogRecord,
  RedactionFilter,
  type Sink,
  setInvocationLevel,
  setupLogging,
  withContext,
  withFields,
} from 'azure-functions-logging';
import { createTestHost, type InvocationResult } from 'azure-functions-logging/testing';
import { carry, withCarried } from 'azure-functions-logging/threads';
import { expectTypeOf } from 'vitest';

const log: FunctionLogger = getLogger('orders');
declare const caught: unknown;
declare const order: { id: string; total: number };

// Every shape of call.
log.info('accepted', order);
log.error('failed', caught, { id: order.id });
log.error('failed', order.id, caught);
log.error(caught);
log.info({ id: order.id }, 'as in pino');
log.warning('spelt as in Python');
log.exception('failed', caught, { attempt: 2 });
log.exception('no error');
void Promise.reject(new Error()).catch(log.error);
new RedactionFilter();
// @ts-expect-error: a call needs a message
log.info();
// @ts-expect-error: a metric is a number
log.metric('queue length', '12');
// @ts-expect-error: an event has a name
log.event({ plan: 'pro' });
// @ts-expect-error: fields are an object
log.bind('o-1');
// @ts-expect-error: `time` takes a function, not a promise that is already running
log.time('query', Promise.resolve(1));

// Wrappers keep the types of what they wrap.
declare const builder: PromiseLike<string[]> & { where(): void };
expectTypeOf(log.time('sync', () => 1)).toEqualTypeOf<number>();
expectTypeOf(log.time('async', async () => 'a')).toEqualTypeOf<Promise<string>>();
expectTypeOf(log.time('query', () => builder)).toEqualTypeOf<Promise<string[]>>();
expectTypeOf(withFields({ id: 1 }, async () => order)).toEqualTypeOf<Promise<typeof order>>();
expectTypeOf(bindInvocation((n: number) => `${n}`)).toEqualTypeOf<(n: number) => string>();
expectTypeOf(withContext<HttpHandler>(() => ({}))).toEqualTypeOf<HttpHandler>();
expectTypeOf(withCarried((task: typeof order) => task.total)(carry(order))).toEqualTypeOf<number>();
expectTypeOf(currentInvocation<InvocationContext>()?.context).toEqualTypeOf<InvocationContext | undefined>();
expectTypeOf(currentFields().id).toBeUnknown();
expectTypeOf(log.getEffectiveLevel()).toEqualTypeOf<Level>();
expectTypeOf(createTestHost().invoke('f')).resolves.toEqualTypeOf<InvocationResult>();

// Options.
const sink: Sink = { write: ({ record }) => void expectTypeOf(record).toEqualTypeOf<LogRecord>() };
setupLogging({
  capture: true,
  level: undefined,
  sinks: [sink],
  onInvocation: async ({ functionName }) => functionName,
});
setupLogging({ capture: { console: true }, redact: false, postMortem: false, level: 'Warning' });
const given: LoggingOptions = { capture: false };
setupLogging({ capture: { ...given.capture, console: given.capture?.console ?? true } });
// @ts-expect-error: `capture` is a switch or an object
setupLogging({ capture: 'all' });
// @ts-expect-error: no such level
setInvocationLevel('verbose');
// @ts-expect-error: no such option
setupLogging({ levl: 'info' });
// @ts-expect-error: no such source
setupLogging({ capture: { stdout: true } });
// @ts-expect-error: a sink has a `write` method
setupLogging({ sinks: [() => {}] });
