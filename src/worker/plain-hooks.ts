// The fallback for a worker or a programming model that cannot be wrapped. Hooks see less: not the response body, and
// nothing at all once a hook of the app has thrown. So that no record is sent after the response, where the host would
// drop it, the invocation's own route is open only while the handler runs and in our post-invocation hook.

import { isContext, isModelV3, type KnownContext } from '../invocation/azure-context.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { runInScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { isThenable, peek } from '../peek.ts';
import { state } from '../state.ts';
import type { Attachment } from './attach.ts';
import { contextOutput } from './channels.ts';
import type { Handler, PostInvocation, PreInvocation, Registration } from './core-api.ts';
import { checkHostJson } from './host-json.ts';
import { callOnInvocation, finishInvocation, invocationFor, invocationOf, takeContext } from './lifecycle.ts';
import { safely } from './safely.ts';
import { maskThrown } from './thrown-error.ts';
import { watchForTimeout } from './timeout.ts';

export function registerPlainHooks(attachment: Attachment): Registration[] {
  const started = new WeakSet<Invocation>();

  const before = (hook: PreInvocation): Promise<unknown> | undefined => {
    const { invocationContext: context, inputs } = hook;
    // Another model may have been wrapped, and then its invocations are followed already.
    if (!isContext(context) || invocationOf(context)) return undefined;
    const invocation = invocationFor(context);
    started.add(invocation);
    takeContext(invocation, context, inputs);
    hook.functionCallback = wrap(attachment, invocation, context, hook.functionCallback);
    invocation.output = contextOutput(context);
    return Promise.resolve(checkHostJson(attachment, invocation))
      .then(() => callOnInvocation(invocation, inputs))
      .finally(() => pause(invocation));
  };

  const after = (hook: PostInvocation): Promise<unknown> | undefined => {
    const { invocationContext: context, result, error } = hook;
    const invocation = invocationOf(context);
    if (!invocation || !isContext(context) || !started.has(invocation)) return undefined;
    const caught = error === null || error === undefined ? undefined : { value: error };
    if (caught) hook.error = maskThrown(error, invocation);
    if (invocation.state === 'ended') return undefined;
    invocation.output = contextOutput(context);
    // A wait here would let a body fail before the worker listens to it, and that ends the process.
    const finishing = finishInvocation(invocation, { result, caught });
    return isStream(peek(result, 'body')) ? undefined : finishing;
  };

  return [
    attachment.core.registerHook('preInvocation', (hook) => safely(() => before(hook))),
    attachment.core.registerHook('postInvocation', (hook) => safely(() => after(hook))),
  ];
}

function wrap(attachment: Attachment, invocation: Invocation, context: KnownContext, handler: Handler): Handler {
  const settled = (): void => pause(invocation);
  return (...args) => {
    invocation.advance('running');
    invocation.output = contextOutput(context);
    watchForTimeout(attachment, invocation);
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

/** From here the response may go out without our knowing, so records take the console, and no time-out is watched for. */
function pause(invocation: Invocation): void {
  invocation.output = undefined;
  state.running.delete(invocation);
}

function isStream(body: unknown): boolean {
  return typeof peek(body, 'pipe') === 'function';
}
