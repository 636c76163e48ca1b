import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { installHooks, uninstallHooks } from '../azure/hooks.ts';
import { runAs } from '../context/scope.ts';
import { loadHostFilter } from '../host-config/host-filter.ts';
import { checkObject } from '../logger/checks.ts';
import { config } from '../logger/config.ts';
import { errorMessage, isError } from '../record/error.ts';
import type { LogRecord } from '../record/record.ts';
import { shared } from '../state.ts';
import { takeConsole } from './console.ts';
import { app, type Binding, installCore, modelOf, runHooks } from './core-double.ts';
import { type HostLog, HostLogs, recordsOf } from './host-logs.ts';
import { runInvocation } from './invoke.ts';
import type { InvokeOptions } from './request.ts';
import type { FunctionOutput } from './response.ts';

/** Options for `createTestHost`. */
export interface TestHostOptions {
  /** The folder with the app's host.json, whose levels then apply. Default: the working directory. */
  readonly appDirectory?: string;
  /** The content of a host.json to use instead. */
  readonly hostJson?: object;
  /** `false` plays a worker from before log hooks. Default: `true`. */
  readonly logHooks?: boolean;
  /** `false` forgets the functions and hooks registered under earlier hosts. Default: `true`. */
  readonly keepApp?: boolean;
}

/** One finished invocation. */
export interface InvocationResult extends FunctionOutput {
  readonly invocationId: string;
  readonly ok: boolean;
  /** What the host is told of a failure. */
  readonly error: { readonly message: string; readonly stack: string } | undefined;
  /** What reached the host through this invocation, ahead of its response. */
  readonly logs: readonly HostLog[];
  /** The records among `logs`. */
  readonly records: readonly LogRecord[];
}

/** A stand-in for the Functions host and its Node worker. */
export interface TestHost {
  /** Everything that would reach Application Insights, in order. */
  readonly logs: readonly HostLog[];
  /** The records among `logs`. */
  readonly records: readonly LogRecord[];
  /** What the host would drop: for its level, or because it came with no running invocation. */
  readonly dropped: readonly HostLog[];
  /** The worker's own warnings, such as the one about `context.log` after completion. */
  readonly systemLogs: readonly HostLog[];
  /** Runs the `appStart` hooks. The first `invoke` does so by itself. */
  start(): Promise<void>;
  /** Runs a function with its hooks. A handler that throws gives `ok: false`; only an unknown name rejects. */
  invoke(name: string, options?: InvokeOptions): Promise<InvocationResult>;
  /** Adds a function of programming model v3. `bindings` is the list in its function.json. */
  addV3Function(
    name: string,
    bindings: readonly (Binding & { name: string })[],
    handler: (...args: never[]) => unknown,
  ): void;
  /** Runs the `appTerminate` hooks and stops standing in. */
  close(): Promise<void>;
}

const NO_OUTPUT: FunctionOutput = { http: undefined, returnValue: undefined, outputs: {} };

const open = shared('test-host', () => ({ leave: undefined as (() => void) | undefined }));

/**
 * Stands in for the worker, so that the real `@azure/functions` registers and runs functions with their hooks. Call it
 * before the app's code loads. One host is open at a time: a new one takes over from the last.
 *
 * @example
 * const host = createTestHost();
 * await import(pathToYourApp);
 * const { records } = await host.invoke('order', { body: { id: 'o-1' } });
 */
export function createTestHost(options: TestHostOptions = {}): TestHost {
  checkObject(options, 'createTestHost: the options object', ['appDirectory', 'hostJson', 'logHooks', 'keepApp']);
  open.leave?.();
  if (options.keepApp === false) forgetApp();
  const scratch = options.hostJson && mkdtempSync(join(tmpdir(), 'test-host-'));
  if (scratch) writeFileSync(join(scratch, 'host.json'), JSON.stringify({ version: '2.0', ...options.hostJson }));
  const directory = scratch ?? resolve(options.appDirectory ?? '.');

  const received = new HostLogs();
  const appHookData = {};
  const undo = [installCore(), takeConsole((fd, text) => received.fromConsole(fd, text))];
  app.logHooks = options.logHooks ?? true;
  app.onLog = (level, category, message) => received.fromWorker(level, category, message, undefined);
  if (config.setups.size > 0) installHooks();

  const leave = (): void => {
    for (const step of undo.splice(0)) step();
    if (scratch) rmSync(scratch, { recursive: true, force: true });
    if (open.leave === leave) open.leave = app.onLog = undefined;
  };
  open.leave = leave;

  let starting: Promise<void> | undefined;
  const start = (): Promise<void> => {
    starting ??= loadHostFilter(directory, process.env).then((passes) => {
      received.applyLevels(passes);
      return runHooks('appStart', { hookData: {}, appHookData, functionAppDirectory: directory });
    });
    return starting;
  };

  const invoke = async (name: string, given: InvokeOptions): Promise<InvocationResult> => {
    if (open.leave !== leave) throw new Error('This test host is closed. Make a new one with createTestHost().');
    await start();
    const target = app.functions.get(name);
    if (!target) throw new Error(unknownFunction(name));
    const { invocationId = randomUUID() } = given;
    const source = { invocationId, functionName: name, running: true, logs: [] };
    const log: typeof app.onLog = (level, category, message) => received.fromWorker(level, category, message, source);
    const outcome = await runInvocation(target, given, { invocationId, appHookData, log }).then(
      (output) => ({ ...output, ok: true, error: undefined }),
      (thrown) => ({ ...NO_OUTPUT, ok: false, error: asHostError(thrown) }),
    );
    source.running = false;
    return { invocationId, ...outcome, logs: source.logs, records: recordsOf(source.logs) };
  };

  return {
    logs: received.kept,
    get records() {
      return recordsOf(received.kept);
    },
    dropped: received.dropped,
    systemLogs: received.system,
    start,
    // The host starts each invocation afresh, even if a handler calls this.
    invoke: (name, given = {}) => runAs(undefined, () => invoke(name, given)),
    addV3Function(name, bindings, handler) {
      const metadata = {
        name,
        directory,
        bindings: Object.fromEntries(bindings.map((binding) => [binding.name, binding])),
      };
      app.functions.set(name, {
        metadata,
        handler: (...args) => Reflect.apply(handler, undefined, args),
        model: modelOf('3'),
      });
    },
    async close() {
      if (open.leave === leave) await runHooks('appTerminate', { hookData: {}, appHookData }).finally(leave);
    },
  };
}

function forgetApp(): void {
  app.functions.clear();
  uninstallHooks();
  for (const hooks of app.hooks.values()) hooks.length = 0;
}

function unknownFunction(name: string): string {
  if (app.functions.size > 0)
    return `No function is named "${name}". Registered: ${[...app.functions.keys()].join(', ')}.`;
  return `No function is named "${name}": none is registered. Call createTestHost() first, then load the app with await import() or require(). A static import runs too early.`;
}

/** As the worker does it (azure-functions-nodejs-worker, errors.ts). */
function asHostError(thrown: unknown): NonNullable<InvocationResult['error']> {
  const error = isError(thrown)
    ? thrown
    : new Error(typeof thrown === 'object' ? JSON.stringify(thrown) : String(thrown));
  return { message: errorMessage(error), stack: error.stack ?? '' };
}
