import { isContext, isModelV3 } from '../context/azure-context.ts';
import { runAs } from '../context/scope.ts';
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
import { endRun, findRun, postponeWrites, type Run, resumeWrites, runOf } from './lifecycle.ts';
import { withTiedBody } from './response-body.ts';
import { maskThrown } from './thrown-error.ts';

const hooks = shared('hooks', () => ({ registrations: undefined as (() => Registration[]) | undefined }));

/** Whether the worker tells us when invocations start and end. */
export function hasHooks(): boolean {
  return hooks.registrations !== undefined && coreApi() !== undefined;
}

/** Registers our hooks, once. Does nothing outside a worker. */
export function installHooks(): void {
  const core = hooks.registrations ? undefined : coreApi();
  if (core) hooks.registrations = register(core);
}

export function uninstallHooks(): void {
  for (const registration of hooks.registrations?.() ?? []) registration.dispose();
  hooks.registrations = undefined;
  restartHostJsonCheck(undefined);
}

/**
 * Hooks run in the order of registration, and ours must be the last: so that our wrapper encloses the app's, and so
 * that the app's post-invocation hooks still run inside the invocation and see the handler's own error.
 */
function register(core: CoreApi): () => Registration[] {
  // The worker walks its live list of hooks, so ours may move only before it has started on that list.
  let postMayMove = true;
  const onPost = safely((hook: PostInvocation) => {
    postMayMove = false;
    return afterInvocation(hook);
  });
  const movePost = (): void => {
    post.dispose();
    post = core.registerHook('postInvocation', onPost);
  };
  const onPre = safely((hook: PreInvocation) => {
    // Model v3 loads its function files, and so their hooks, after `appStart`.
    if (postMayMove) movePost();
    postMayMove = false;
    return beforeInvocation(hook);
  });

  let pre = core.registerHook('preInvocation', onPre);
  let post = core.registerHook('postInvocation', onPost);
  const start = core.registerHook(
    'appStart',
    safely(({ functionAppDirectory }) => {
      pre.dispose();
      pre = core.registerHook('preInvocation', onPre);
      movePost();
      restartHostJsonCheck(functionAppDirectory);
      return checkHostJson(undefined);
    }),
  );
  const terminate = core.registerHook(
    'appTerminate',
    safely(() => {
      runShutdownTasks();
      return flushSinks();
    }),
  );
  return () => [pre, post, start, terminate];
}

function beforeInvocation(hook: PreInvocation): Promise<void> | undefined {
  const context = hook.invocationContext;
  if (!isContext(context)) return undefined;
  const run = runOf(context, hook.inputs);
  run.hooked = true;
  if (config.autoContext) hook.functionCallback = wrap(run, hook.functionCallback);
  return checkHostJson(run);
}

function wrap(run: Run, handler: Handler): Handler {
  const settled = (): void => postponeWrites(run);
  return function (this: unknown, ...args) {
    // A wrapper outside ours may call the handler again.
    resumeWrites(run);
    let result: unknown;
    try {
      result = runAs(run.invocation, () => handler.apply(this, args));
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
  try {
    if (caught) hook.error = maskThrown(error, context);
    else if (run?.invocation.request && context.options) hook.result = withTiedBody(run.invocation, result);
  } catch (thrown) {
    reportHookFailure(thrown);
  }
  if (!run) return undefined;
  run.hooked = true;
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
