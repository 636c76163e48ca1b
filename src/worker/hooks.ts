// The app's own hooks, and ours that follows them.
import type { Invocation } from '../invocation/invocation.ts';
import { runInScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { safely } from '../output/warnings.ts';
import { isThenable, peek } from '../peek.ts';
import { replaceMethod, shared } from '../shared.ts';
import type { CoreApi, PostInvocation, Registration } from './core-api.ts';
import { finishInvocation, invocationOf } from './lifecycle.ts';
import { reportFailedStart } from './start-up.ts';
import { maskThrown } from './thrown-error.ts';

const hooks = shared('hooks', () => ({
  /** The core APIs whose `registerHook` we have replaced, and our own hooks, which it passes on as they are. */
  ours: new WeakSet<object>(),
  thrown: new WeakMap<Invocation, { readonly value: unknown }>(),
  last: undefined as Registration | undefined,
  /** The invocations whose post-invocation hooks have not reached our last one, and whether their handler threw. */
  waiting: new Map<Invocation, boolean>(),
  /**
   * A hook of the app may turn a success into an error, so ours is also needed after a handler that did not throw. This
   * becomes false once the app is seen to have no such hooks.
   */
  appMayHaveSome: true,
}));

/**
 * Wraps the hooks that the app registers from now on, since the worker shows nobody what a hook throws, and sends it to
 * the host as it is. They also run inside their invocation, as its handler does.
 */
export function watchAppHooks(core: CoreApi, isTracking: () => boolean): void {
  hooks.appMayHaveSome = true;
  if (hooks.ours.has(core)) return;
  hooks.ours.add(core);
  const wrap =
    (register: CoreApi['registerHook']): typeof register =>
    (name, hook) => {
      if (name === 'postInvocation' && !hooks.ours.has(hook)) hooks.appMayHaveSome = true;
      if (hooks.ours.has(hook) || !['appStart', 'preInvocation', 'postInvocation'].includes(name))
        return Reflect.apply(register, core, [name, hook]);
      const wrapped = (context: unknown): unknown => {
        const call = (): unknown => Reflect.apply(hook, undefined, [context]);
        return isTracking() ? runAppHook(name, context, call) : call();
      };
      return register.call(core, name, wrapped);
    };
  replaceMethod(core, 'registerHook', wrap, []);
}

/** Gives a function that registers hooks of our own. */
export function registrarOf(core: CoreApi): CoreApi['registerHook'] {
  return (name, hook) => {
    hooks.ours.add(hook);
    return core.registerHook(name, hook);
  };
}

function runAppHook(name: string, context: unknown, call: () => unknown): unknown {
  const invocation = invocationOf(peek(context, 'invocationContext'));
  const fail = (value: unknown): never => {
    if (invocation) hooks.thrown.set(invocation, { value });
    if (name === 'appStart') reportFailedStart(value);
    throw maskThrown(value, invocation);
  };
  try {
    const result = invocation && config.autoContext ? runInScope(invocation.scope, call) : call();
    return isThenable(result) ? Promise.resolve(result).catch(fail) : result;
  } catch (thrown) {
    return fail(thrown);
  }
}

/** What one of the app's hooks threw. It is not known for a hook from before the library was imported. */
export function thrownByHook(invocation: Invocation): { readonly value: unknown } | undefined {
  return hooks.thrown.get(invocation);
}

/**
 * Called as the worker is about to run the invocation's post-invocation hooks. Only such a hook can replace the error
 * that the host receives. But any hook makes the worker send the host two more messages, so ours is registered only while
 * some invocation needs it. That also puts it after the app's own, which get to see the original error.
 */
export function enterPostHooks(core: CoreApi, invocation: Invocation, threw: boolean): void {
  if (!threw && !hooks.appMayHaveSome) return;
  hooks.waiting.set(invocation, threw);
  const register = (): void => {
    if (hooks.waiting.has(invocation))
      hooks.last ??= registrarOf(core)('postInvocation', (hook) => safely(() => afterAppHooks(hook)));
  };
  // If the handler did not throw, wait one microtask. By then the worker has either found no hooks and moved on, or is
  // waiting for the app's first hook. In that case it sends the two messages anyway, so ours costs nothing.
  if (threw) register();
  else void Promise.resolve().then(() => safely(register));
}

/** Called when the worker has run those hooks, or one of them has thrown. */
export function leavePostHooks(invocation: Invocation): void {
  if (hooks.waiting.get(invocation) === false) hooks.appMayHaveSome = false;
  hooks.waiting.delete(invocation);
  if (hooks.waiting.size > 0) return;
  hooks.last?.dispose();
  hooks.last = undefined;
}

/** Called when a post-invocation hook has thrown, which shows that the app has one. */
export function notePostHookFailure(): void {
  hooks.appMayHaveSome = true;
}

function afterAppHooks(hook: PostInvocation): Promise<unknown> | undefined {
  const invocation = invocationOf(hook.invocationContext);
  if (!invocation || !hooks.waiting.has(invocation)) return undefined;
  const threw = hooks.waiting.get(invocation);
  hooks.waiting.delete(invocation);
  const { error } = hook;
  if (error === null || error === undefined) return undefined;
  hook.error = maskThrown(error, invocation);
  return finishInvocation(invocation, {
    caught: { value: error },
    failedIn: threw ? undefined : 'post_invocation_hook',
  });
}
