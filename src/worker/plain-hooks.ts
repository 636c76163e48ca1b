// The fallback for a worker or a programming model that cannot be wrapped. Hooks see less: not the response body, and
// nothing at all once a hook of the app has thrown. So that no record is sent after the response, where the host would
// drop it, the invocation's own route is open only while the handler runs and in our post-invocation hook.

import { isContext, isModelV3, type KnownContext } from '../invocation/azure-context.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { runInScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { safely } from '../output/warnings.ts';
import { isThenable, peek } from '../peek.ts';
import { contextChannel, maskOutput } from './channels.ts';
import type { CoreApi, Handler, PostInvocation, PreInvocation, Registration } from './core-api.ts';
import { registrarOf } from './hooks.ts';
import {
  callOnInvocation,
  finishInvocation,
  invocationFor,
  invocationOf,
  takeContext,
  trackInvocation,
  untrackInvocation,
} from './lifecycle.ts';
import { isStopping } from './shutdown.ts';
import { maskThrown } from './thrown-error.ts';

export function registerPlainHooks(core: CoreApi): Registration[] {
  const started = new WeakSet<Invocation>();

  const before = (hook: PreInvocation): Promise<unknown> | undefined => {
    const { invocationContext: context, inputs } = hook;
    // Another model may have been wrapped, and then its invocations are followed already.
    if (!isContext(context) || invocationOf(context)) return undefined;
    const invocation = invocationFor(context);
    started.add(invocation);
    maskContextLog(context);
    open(invocation, context);
    const checking = takeContext(invocation, context, inputs);
    hook.functionCallback = wrap(invocation, context, hook.functionCallback);
    return Promise.resolve(checking)
      .then(() => callOnInvocation(invocation, inputs))
      .finally(() => pause(invocation));
  };

  const after = (hook: PostInvocation): Promise<unknown> | undefined => {
    const { invocationContext: context, result, error } = hook;
    const invocation = invocationOf(context);
    if (!invocation || !isContext(context) || !started.has(invocation)) return undefined;
    const caught = error === null || error === undefined ? undefined : { value: error };
    if (caught) hook.error = maskThrown(error, invocation);
    if (invocation.ended) return undefined;
    open(invocation, context);
    // A wait here would let a body fail before the worker listens to it, and that ends the process.
    const finishing = finishInvocation(invocation, { result, caught });
    return isStream(peek(result, 'body')) ? undefined : finishing;
  };

  return [
    registrarOf(core)('preInvocation', (hook) => safely(() => before(hook))),
    registrarOf(core)('postInvocation', (hook) => safely(() => after(hook))),
  ];
}

function wrap(invocation: Invocation, context: KnownContext, handler: Handler): Handler {
  const settled = (): void => pause(invocation);
  return (...args) => {
    open(invocation, context);
    trackInvocation(invocation);
    let result: unknown;
    try {
      result = config.autoContext ? runInScope(invocation.scope, () => handler(...args)) : handler(...args);
      return result;
    } finally {
      // Only a real promise: `then` on anything else may start work. A v3 handler that gives none has yet to call `done`.
      if (result instanceof Promise) result.then(settled, settled);
      else if (!isModelV3(context) && !isThenable(result)) settled();
    }
  };
}

/** Hooks are not shown the worker's own object, which all logging methods lead to. So each method is wrapped. */
function maskContextLog(context: KnownContext): void {
  const { format } = process.getBuiltinModule('node:util');
  const masking = (owner: object, name: string): unknown => {
    const method = peek(owner, name);
    return typeof method === 'function'
      ? (...args: unknown[]) => method.call(owner, maskOutput(format(...args)))
      : method;
  };
  const methodsOf = (owner: object, names: string[]): object =>
    Object.fromEntries(names.map((name) => [name, masking(owner, name)]));
  if (context.log && isModelV3(context)) {
    Object.assign(context, {
      log: Object.assign(Object(masking(context, 'log')), methodsOf(context.log, ['verbose', 'info', 'warn', 'error'])),
    });
  } else {
    Object.assign(context, methodsOf(context, ['log', 'trace', 'debug', 'info', 'warn', 'error']));
  }
}

function open(invocation: Invocation, context: KnownContext): void {
  if (!isStopping()) invocation.channel = contextChannel(context, invocation.key);
}

/** From here the response may go out without our knowing, so records take the console, and no time-out is watched for. */
function pause(invocation: Invocation): void {
  invocation.channel = undefined;
  untrackInvocation(invocation);
}

function isStream(body: unknown): boolean {
  return typeof peek(body, 'pipe') === 'function';
}
