import { builtin } from '../builtin.ts';
import { shared } from '../state.ts';
import type { AzureContext, AzureRequest } from './azure-context.ts';
import type { Invocation, InvocationInfo } from './invocation.ts';

interface Scope {
  /** `null` is "none, on purpose"; `undefined` is "nobody said". */
  readonly storage: import('node:async_hooks').AsyncLocalStorage<Invocation | null>;
  /** In a worker thread: the invocation that the thread as a whole belongs to just now. */
  inherited: (() => Invocation | undefined) | undefined;
}

export const scope = shared<Scope>('scope', () => ({
  storage: new (builtin('node:async_hooks').AsyncLocalStorage)(),
  inherited: undefined,
}));

/** The invocation that the running code works for. */
export function activeInvocation(): Invocation | undefined {
  const store = scope.storage.getStore();
  return store === undefined ? scope.inherited?.() : (store ?? undefined);
}

/** Calls `fn` for that invocation, or for none. */
export function runAs<Result>(invocation: Invocation | undefined, fn: () => Result): Result {
  return scope.storage.run(invocation ?? null, fn);
}

/** `fn`, always running for that invocation, or for none. */
function tieTo<Args extends unknown[], Result>(
  invocation: Invocation | undefined,
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return function (this: unknown, ...args) {
    return runAs(invocation, () => fn.apply(this, args));
  };
}

/**
 * The invocation that the running code works for, or `undefined`.
 *
 * @example
 * const id = currentInvocation()?.invocationId;
 * const retries = currentInvocation<InvocationContext>()?.context?.retryContext;
 */
export function currentInvocation<Context = AzureContext>(): InvocationInfo<Context> | undefined {
  // The caller knows which programming model made the context.
  return activeInvocation()?.info as InvocationInfo<Context> | undefined;
}

/**
 * The running HTTP invocation's request, or `undefined`.
 *
 * @example
 * const tenant = currentRequest()?.headers.get('x-tenant');
 */
export function currentRequest<Request = AzureRequest>(): Request | undefined {
  // The caller knows which programming model made the request.
  return activeInvocation()?.request as Request | undefined;
}

/**
 * Returns `fn` tied to the current invocation, whoever calls it later: for listeners and queued tasks.
 *
 * @example
 * await queue.add(bindInvocation(() => charge(order)));
 */
export function bindInvocation<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return tieTo(activeInvocation(), fn);
}

/**
 * Returns `fn` tied to no invocation: for timers and batch loaders that serve many.
 *
 * @example
 * setInterval(detachInvocation(refreshCache), 60_000);
 */
export function detachInvocation<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return tieTo(undefined, fn);
}
