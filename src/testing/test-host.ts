import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { loadHostFilter } from '../host-config/host-filter.ts';
import { currentScope, NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { checkObject } from '../logger/checks.ts';
import { config, configure } from '../logger/config.ts';
import { errorMessage, isError } from '../peek.ts';
import { attachToWorker, detachFromWorker, greetWorker } from '../worker/attach.ts';
import { takeConsole } from './console.ts';
import { addFunction, app, installCore, modelOf, type OpenHost, runHooks } from './core-double.ts';
import { forgetProcess, playCrash, playTermination, playTimeout } from './endings.ts';
import { HostLogs, recordsOf, type Source } from './host-logs.ts';
import type { InvocationResult, TestHost, TestHostOptions } from './host-types.ts';
import { streamPort } from './http-stream.ts';
import { runInvocation } from './invoke.ts';
import type { InvokeOptions } from './request.ts';
import type { FunctionOutput } from './response.ts';

const NO_OUTPUT: FunctionOutput = { http: undefined, returnValue: undefined, outputs: {} };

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
  app.host?.leave();
  if (options.keepApp === false) forgetApp();
  const scratch = options.hostJson && mkdtempSync(join(tmpdir(), 'test-host-'));
  if (scratch) writeFileSync(join(scratch, 'host.json'), JSON.stringify({ version: '2.0', ...options.hostJson }));
  const directory = scratch ?? resolve(options.appDirectory ?? '.');

  const received = new HostLogs();
  const appHookData = {};
  /** Each running invocation, with the way to fail it. */
  const running = new Map<Source, (error: Error) => void>();
  const undo = [installCore(), takeConsole((fd, text) => received.fromConsole(fd, text)), forgetProcess];
  undo.push(() => configure({ taps: config.taps.filter((tap) => tap !== received.tap) }));
  const self: OpenHost = {
    hasLogHooks: options.logHooks ?? true,
    names: new Set(),
    started: false,
    log: (level, category, message) => received.fromWorker(level, category, message, undefined),
    leave() {
      for (const step of undo.splice(0)) step();
      if (scratch) rmSync(scratch, { recursive: true, force: true });
      if (app.host === self) app.host = undefined;
    },
  };
  app.host = self;
  greetWorker();
  if (config.setups.size > 0) attachToWorker();

  let starting: Promise<void> | undefined;
  const start = (): Promise<void> => {
    if (app.host !== self)
      return Promise.reject(new Error('This test host is closed. Make a new one with createTestHost().'));
    starting ??= loadHostFilter(directory, process.env).then(async (passes) => {
      received.applyLevels(passes);
      await runHooks('appStart', { hookData: {}, appHookData, functionAppDirectory: directory });
      self.started = true;
      if ([...app.functions.values()].some(({ major }) => major === '4')) await streamPort(modelOf('4'));
    });
    return starting;
  };

  const invoke = async (name: string, given: InvokeOptions): Promise<InvocationResult> => {
    await start();
    if (!config.taps.includes(received.tap)) configure({ taps: [...config.taps, received.tap] });
    const target = app.functions.get(name);
    if (!target) throw new Error(unknownFunction(name));
    const { invocationId = randomUUID() } = given;
    const source: Source = { invocationId, functionName: name, running: true, logs: [] };
    const log: OpenHost['log'] = (level, category, message) => received.fromWorker(level, category, message, source);
    const responded = (): void => {
      source.running = false;
      running.delete(source);
    };
    const outcome = await new Promise<FunctionOutput>((succeed, fail) => {
      running.set(source, fail);
      runInvocation(target, given, { invocationId, appHookData, log, responded }).then(succeed, fail);
    }).then(
      (output) => ({ ...output, ok: true, error: undefined }),
      (thrown) => ({ ...NO_OUTPUT, ok: false, error: asHostError(thrown) }),
    );
    return { invocationId, ...outcome, logs: source.logs, records: recordsOf(source.logs) };
  };

  const failRunning = (message: string): void => {
    for (const [source, fail] of running) {
      source.running = false;
      fail(new Error(message));
    }
    running.clear();
  };
  /** Lets invocations that were only just asked for reach their handlers. */
  const letInvocationsStart = (): Promise<void> => start().then(() => nextTurn());
  const close = async (): Promise<void> => {
    if (app.host === self) await runInScope(NO_SCOPE, () => playTermination(appHookData)).finally(self.leave);
  };

  return {
    logs: received.kept,
    get records() {
      return recordsOf(received.kept);
    },
    dropped: received.dropped,
    systemLogs: received.system,
    start: () => starting ?? start(),
    // The host starts each invocation afresh, even if a handler calls this.
    invoke: (name, given = {}) => runInScope(NO_SCOPE, () => invoke(name, given)),
    addV3Function(name, bindings, handler) {
      modelOf('3');
      const metadata = {
        name,
        directory,
        bindings: Object.fromEntries(bindings.map((binding) => [binding.name, binding])),
      };
      addFunction({ metadata, handler: (...args) => Reflect.apply(handler, undefined, args), major: '3' });
    },
    async crash(error, { invocationId } = {}) {
      if (!currentScope().invocation) await letInvocationsStart();
      playCrash(error, invocationId);
      failRunning('The worker process exited with code 1.');
      self.leave();
    },
    async timeOut() {
      await letInvocationsStart();
      playTimeout();
      failRunning('The invocation exceeded functionTimeout.');
      await close();
    },
    async terminate() {
      await letInvocationsStart();
      failRunning('The worker process was terminated.');
      await close();
    },
    close,
  };
}

function forgetApp(): void {
  app.functions.clear();
  detachFromWorker(true);
  for (const hooks of app.hooks.values()) hooks.length = 0;
}

function unknownFunction(name: string): string {
  if (app.functions.size > 0)
    return `No function is named "${name}". Registered: ${[...app.functions.keys()].join(', ')}.`;
  return `No function is named "${name}": none is registered. Call createTestHost() first, then load the app with await import() or require(). A static import runs too early.`;
}

/** As the worker does it (azure-functions-nodejs-worker, errors.ts). */
function asHostError(thrown: unknown): NonNullable<InvocationResult['error']> {
  const error = isError(thrown) ? thrown : new Error(asText(thrown));
  return { message: errorMessage(error), stack: error.stack ?? '' };
}

function asText(thrown: unknown): string {
  try {
    return typeof thrown === 'object' ? JSON.stringify(thrown) : String(thrown);
  } catch (failure) {
    return `The thrown value cannot be turned into JSON, which crashes the real worker: ${errorMessage(failure)}`;
  }
}
