import { state } from '../state.ts';
import type { AzureContext, AzureRequest } from './azure-context.ts';
import { runAndBlame } from './blame.ts';
import type { Invocation, InvocationInfo } from './invocation.ts';
import type { ScopedFields } from './scoped-fields.ts';

/** What the running code is inside of. It follows calls, awaits and timers. */
export interface Scope {
  readonly invocation: Invocation | undefined;
  /** The fields of the innermost `withFields` call. */
  readonly fields: ScopedFields | undefined;
}

/** Inside no invocation and no `withFields`. */
export const NO_SCOPE: Scope = { invocation: undefined, fields: undefined };

const { scopes } = state;

/**
 * The scope of the running code. In a worker thread that has entered no scope, it may be the scope of the code that
 * created the thread.
 */
export function currentScope(): Scope {
  return scopes.getStore() ?? state.mainThread?.inheritedScope() ?? NO_SCOPE;
}

/** Calls `fn` in that scope. */
export function runInScope<Result>(scope: Scope, fn: () => Result): Result {
  return scopes.run(scope, fn);
}

/**
 * The scope in which to do something for that invocation. It keeps the `withFields` fields of the running code, unless
 * that code works for another invocation.
 */
export function scopeFor(invocation: Invocation): Scope {
  const current = currentScope();
  if (current.invocation === invocation) return current;
  return current.invocation || !current.fields ? invocation.scope : { invocation, fields: current.fields };
}

/** Returns a function that calls `fn` in that scope, whoever calls it. */
function tieTo<Args extends unknown[], Result>(scope: Scope, fn: (...args: Args) => Result): (...args: Args) => Result {
  return function (this: unknown, ...args) {
    return runAndBlame(scope, () => fn.apply(this, args));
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
  return currentScope().invocation?.info as InvocationInfo<Context> | undefined;
}

/**
 * The running HTTP invocation's request, or `undefined`.
 *
 * @example
 * const tenant = currentRequest()?.headers.get('x-tenant');
 */
export function currentRequest<Request = AzureRequest>(): Request | undefined {
  // The caller knows which programming model made the request.
  return currentScope().invocation?.request as Request | undefined;
}

/**
 * Returns `fn` tied to the current invocation and `withFields` scope, whoever calls it later: for listeners and queued tasks.
 *
 * @example
 * await queue.add(bindInvocation(() => charge(order)));
 */
export function bindInvocation<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
): (...args: Args) => Result {
  return tieTo(currentScope(), fn);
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
  return tieTo(NO_SCOPE, fn);
}
