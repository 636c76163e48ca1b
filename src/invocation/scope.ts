import type { AsyncLocalStorage } from 'node:async_hooks';
import { isObject } from '../peek.ts';
import { shared } from '../shared.ts';
import type { AzureContext, AzureRequest } from './azure-context.ts';
import type { Invocation, InvocationInfo, Scope } from './invocation.ts';

/** Inside no invocation, no `withFields` and no `withTrace`. */
export const NO_SCOPE: Scope = { invocation: undefined, fields: undefined, trace: undefined };

const state = shared('scopes', () => {
  const scopes: AsyncLocalStorage<Scope> = new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
  /** The scope that each error was thrown in. `notes` counts the entries made so far. */
  const blamed = new WeakMap<object, { scope: Scope; number: number }>();
  return { scopes, outermost: (): Scope => NO_SCOPE, blamed, notes: 0 };
});

export const { scopes } = state;

/** The scope of the running code. */
export function currentScope(): Scope {
  return scopes.getStore() ?? state.outermost();
}

/** Says what the scope is for code that has entered none. In a worker thread, it may be that of the thread's creator. */
export function setOutermostScope(outermost: () => Scope): void {
  state.outermost = outermost;
}

/** Calls `fn` in that scope. */
export function runInScope<Result>(scope: Scope, fn: () => Result): Result {
  return scopes.run(scope, fn);
}

/**
 * Calls `fn` in that scope, and remembers the scope for an error that `fn` throws. By the time that Node reports an
 * uncaught exception, the current scope is the caller's again, and in a shared queue that is another invocation's.
 */
export function runAndBlame<Result>(scope: Scope, fn: () => Result): Result {
  const notesBefore = state.notes;
  try {
    return scopes.run(scope, fn);
  } catch (thrown) {
    // An inner call may have noted it already. An older note is from an earlier throw of the same error.
    if (isObject(thrown) && (state.blamed.get(thrown)?.number ?? 0) <= notesBefore) blame(thrown, scope);
    throw thrown;
  }
}

/** Remembers the scope that the error belongs to. Only an object can be recognised later. */
export function blame(thrown: unknown, scope: Scope): void {
  if (isObject(thrown)) state.blamed.set(thrown, { scope, number: ++state.notes });
}

/** The scope that an uncaught error was thrown in. */
export function scopeOfThrow(thrown: unknown): Scope {
  return (isObject(thrown) ? state.blamed.get(thrown)?.scope : undefined) ?? currentScope();
}

/**
 * The scope in which to do something for that invocation. It keeps the fields and the trace of the running code, unless
 * that code works for another invocation.
 */
export function scopeFor(invocation: Invocation): Scope {
  const current = currentScope();
  if (current.invocation === invocation) return current;
  return current.invocation || !(current.fields || current.trace) ? invocation.scope : { ...current, invocation };
}

/** A timer that belongs to no invocation, and does not keep the process alive. */
export function backgroundTimer(task: () => unknown, milliseconds: number): NodeJS.Timeout {
  return scopes.run(NO_SCOPE, setTimeout, task, milliseconds).unref();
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
 * The running HTTP invocation's request, or `undefined`. It is for logging and must not decide access: a queue that
 * many invocations share can run one's task in another's context.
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
