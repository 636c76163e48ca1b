// Only a post-invocation hook can replace the error that the host receives. But any hook makes the worker send the host
// two more messages for every invocation, so ours is registered only while some invocation needs it. That also puts it
// after the app's own hooks, which get to see the original error.
import type { Invocation } from '../invocation/invocation.ts';
import type { Attachment } from './attach.ts';
import type { PostInvocation, Registration } from './core-api.ts';
import { finishInvocation, invocationOf } from './lifecycle.ts';
import { safely } from './safely.ts';
import { maskThrown } from './thrown-error.ts';

export interface LastHook {
  registration: Registration | undefined;
  /**
   * The invocations whose post-invocation hooks are running and have not reached ours. The value says whether the
   * handler threw.
   */
  readonly waiting: Map<Invocation, boolean>;
  /**
   * A hook of the app may turn a success into an error, so ours is also needed after a handler that did not throw. This
   * becomes false once the app is seen to have no such hooks.
   */
  appMayHaveHooks: boolean;
}

/** Called as the worker is about to run the invocation's post-invocation hooks. */
export function useLastHook({ core, lastHook }: Attachment, invocation: Invocation, threw: boolean): void {
  if (!threw && !lastHook.appMayHaveHooks) return;
  lastHook.waiting.set(invocation, threw);
  const register = (): void => {
    if (!lastHook.waiting.has(invocation)) return;
    lastHook.registration ??= core.registerHook('postInvocation', (hook) =>
      safely(() => afterAppHooks(lastHook, hook)),
    );
  };
  // If the handler did not throw, wait one microtask. By then the worker has either found no hooks and moved on, or is
  // waiting for the app's first hook. In that case it sends the two messages anyway, so ours costs nothing.
  if (threw) register();
  else void Promise.resolve().then(() => safely(register));
}

/** Called when the worker has run those hooks, or one of them has thrown. */
export function leaveLastHook({ lastHook }: Attachment, invocation: Invocation): void {
  if (lastHook.waiting.get(invocation) === false) lastHook.appMayHaveHooks = false;
  lastHook.waiting.delete(invocation);
  if (lastHook.waiting.size > 0) return;
  lastHook.registration?.dispose();
  lastHook.registration = undefined;
}

function afterAppHooks(lastHook: LastHook, hook: PostInvocation): Promise<unknown> | undefined {
  const invocation = invocationOf(hook.invocationContext);
  if (!invocation || !lastHook.waiting.has(invocation)) return undefined;
  const threw = lastHook.waiting.get(invocation);
  lastHook.waiting.delete(invocation);
  const { error } = hook;
  if (error === null || error === undefined) return undefined;
  hook.error = maskThrown(error, invocation);
  return finishInvocation(invocation, {
    caught: { value: error },
    failedIn: threw ? undefined : 'post_invocation_hook',
  });
}
