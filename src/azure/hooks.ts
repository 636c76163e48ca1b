import { isContext, isModelV3 } from '../context/azure-context.ts';
import { scope } from '../context/scope.ts';
import { config } from '../logger/config.ts';
import { flushSinks, runShutdownTasks } from '../logger/shutdown.ts';
import { reportFailure } from '../logger/write.ts';
import { peek } from '../record/error.ts';
import { shared } from '../state.ts';
import {
  type CoreApi,
  coreApi,
  type Handler,
  type PostInvocation,
  type PreInvocation,
  type Registration,
} from './core-api.ts';
import { checkHostJson, restartHostJsonCheck } from './host-json-warning.ts';
import { endRun, findRun, type Run, reopenRun, runOf } from './lifecycle.ts';
import { postponeWrites, resumeWrites } from './postpone.ts';
import { withTiedBody } from './response-body.ts';
import { maskThrown } from './thrown-error.ts';

const hooks = shared('hooks', () => ({
  registrations: undefined as (() => Registration[]) | undefined,
  early: undefined as Registration | undefined,
  /** Handlers that `withContext` made. */
  explicit: new WeakSet<object>(),
}));

/** Has the hooks treat this handler as they treat every handler under `autoContext`. */
export function adoptHandler(handler: object): void {
  hooks.explicit.add(handler);
}

/** Whether the worker tells us when invocations start and end. */
export function hasHooks(): boolean {
  return hooks.registrations !== undefined && coreApi() !== undefined;
}

/** Registers our hooks, once. Does nothing outside a worker. */
export function installHooks(): void {
  const core = coreApi();
  if (!core) return;
  hooks.registrations ??= register(core);
  // This one stays ahead of the app's hooks, whose `context.log` calls are to be captured too.
  if (config.capture.contextLog)
    hooks.early ??= core.registerHook(
      'preInvocation',
      safely((hook) => void claim(hook)),
    );
}

export function uninstallHooks(): void {
  for (const registration of hooks.registrations?.() ?? []) registration.dispose();
  hooks.early?.dispose();
  hooks.registrations = hooks.early = undefined;
  restartHostJsonCheck(undefined);
}

/**
 * Hooks run in the order of registration, and ours must be the last: so that our wrapper encloses the app's, and so
 * that the app's post-invocation hooks still run inside the invocation and see the handler's own error.
 */
function register(core: CoreApi): () => Registration[] {
  const onTerminate = safely(() => {
    runShutdownTasks();
    return flushSinks();
  });
  // The worker walks its live list of hooks, so ours may move only before it has started on that list.
  let mayMove = true;
  const onPost = safely((hook: PostInvocation) => {
    mayMove = false;
    return afterInvocation(hook);
  });
  const registerClosing = (): Registration[] => [
    core.registerHook('postInvocation', onPost),
    core.registerHook('appTerminate', onTerminate),
  ];
  const moveClosing = (): void => {
    for (const registration of closing) registration.dispose();
    closing = registerClosing();
  };
  const onPre = safely((hook: PreInvocation) => {
    // Model v3 loads its function files, and so their hooks, after `appStart`.
    if (mayMove) moveClosing();
    mayMove = false;
    return beforeInvocation(hook);
  });

  let pre = core.registerHook('preInvocation', onPre);
  let closing = registerClosing();
  const start = core.registerHook(
    'appStart',
    safely(({ functionAppDirectory }) => {
      pre.dispose();
      pre = core.registerHook('preInvocation', onPre);
      moveClosing();
      restartHostJsonCheck(functionAppDirectory);
      return checkHostJson(undefined);
    }),
  );
  return () => [pre, start, ...closing];
}

function claim({ invocationContext, inputs }: PreInvocation): Run | undefined {
  if (!isContext(invocationContext)) return undefined;
  const run = runOf(invocationContext, inputs);
  run.hooked = true;
  return run;
}

function beforeInvocation(hook: PreInvocation): Promise<void> | undefined {
  const run = claim(hook);
  if (!run) return undefined;
  if (config.autoContext || hooks.explicit.has(hook.functionCallback))
    hook.functionCallback = wrap(run, hook.functionCallback);
  return checkHostJson(run);
}

function wrap(run: Run, handler: Handler): Handler {
  const settled = (): void => postponeWrites(run);
  return (...args) => {
    // A wrapper outside ours may call the handler again.
    resumeWrites(run);
    let result: unknown;
    try {
      // Not through `runAs`: an error keeps ten frames, and each of ours takes one from the app.
      result = scope.storage.run(run.invocation, handler, ...args);
      return result;
    } finally {
      // Only a real promise: `then` on anything else may start work. A v3 handler that gives none has yet to call `done`.
      if (result instanceof Promise) result.then(settled, settled);
      else if (!isModelV3(run.context) && typeof peek(result, 'then') !== 'function') settled();
    }
  };
}

function afterInvocation(hook: PostInvocation): Promise<void> | undefined {
  const { invocationContext: context, result, error } = hook;
  if (!isContext(context)) return undefined;
  const caught = error === null || error === undefined ? undefined : { value: error };
  const run = findRun(context);
  if (run) reopenRun(run);
  try {
    if (caught) hook.error = maskThrown(error, context);
    else if (run?.invocation.request && context.options) hook.result = withTiedBody(run, result);
  } catch (thrown) {
    reportHookFailure(thrown);
  }
  if (!run) return undefined;
  run.hooked = true;
  resumeWrites(run);
  return endRun(run, { result, caught });
}

/** A hook that throws fails the invocation. */
function safely<Context>(hook: (context: Context) => Promise<void> | undefined): (context: Context) => unknown {
  return (context) => {
    try {
      return hook(context)?.catch(reportHookFailure);
    } catch (thrown) {
      return reportHookFailure(thrown);
    }
  };
}

function reportHookFailure(thrown: unknown): void {
  reportFailure(hooks, 'A hook of the logger failed', thrown);
}
