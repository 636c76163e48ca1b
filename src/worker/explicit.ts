import { type AzureContext, isContext, type KnownContext } from '../invocation/azure-context.ts';
import { isGenerator, tieIterator, tieLazyWork } from '../invocation/lazy-work.ts';
import { currentScope, runAndBlame, runInScope, scopeFor, scopes } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { isThenable, peek } from '../peek.ts';
import { attachToWorker, isAttached } from './attach.ts';
import { contextChannel } from './channels.ts';
import {
  callOnInvocation,
  finishInvocation,
  invocationFor,
  invocationOf,
  useContext,
  type Visit,
  visits,
} from './lifecycle.ts';
import type { Outcome } from './summary.ts';

/**
 * Wraps one handler, for `autoContext: false` and for unit tests. It finds the context among the arguments, and the
 * handler stays what it was: sync, async or a generator.
 *
 * @example
 * app.http('order', { handler: withContext(async (request) => placeOrder(request)) });
 */
export function withContext<Handler extends (...args: never[]) => unknown>(handler: Handler): Handler {
  attachToWorker();
  return new Proxy(handler, {
    apply(target, self, args: unknown[]) {
      const call = (): unknown => Reflect.apply(target, self, args);
      const context = contextAmong(args);
      return context ? enter(context, args, call) : call();
    },
  });
}

/**
 * Calls `fn` inside that context's invocation: for your own hooks, and for unit tests.
 *
 * @example
 * app.hook.postInvocation(({ invocationContext }) => runWithContext(invocationContext, () => log.info('done')));
 */
export function runWithContext<Result>(context: AzureContext, fn: () => Result): Result {
  if (!isContext(context)) return fn();
  attachToWorker();
  // `enter` returns what `fn` did, or a promise or generator that stands for it.
  return enter(context, undefined, fn) as Result;
}

/**
 * Enters the invocation for the rest of the handler. Call it on the handler's first line only: after an `await` it can
 * leak into other invocations on Node 20 and 22. Does nothing while `autoContext` wraps the handlers.
 *
 * @example
 * app.timer('sweep', { schedule, handler: async (_timer, context) => { injectContext(context); await sweep(); } });
 */
export function injectContext(context: AzureContext): void {
  if ((config.autoContext && isAttached()) || !isContext(context)) return;
  attachToWorker();
  scopes.enterWith(scopeFor(invocationOf(context) ?? visit(context, undefined).invocation));
}

/**
 * The context among a handler's arguments. A message may have an `invocationId` too, so an object with a `log` method
 * is preferred. One without it is accepted only outside any invocation, where it is likely a test's stub.
 */
function contextAmong(args: readonly unknown[]): KnownContext | undefined {
  const candidates = args.filter(isContext);
  return (
    candidates.find((candidate) => typeof candidate.log === 'function') ??
    (currentScope().invocation ? undefined : candidates.at(-1))
  );
}

/** Calls `fn` inside the context's invocation. If `fn` is a whole handler, `args` are its arguments. */
function enter(context: KnownContext, args: readonly unknown[] | undefined, fn: () => unknown): unknown {
  const announced = invocationOf(context);
  if (announced) {
    const scope = scopeFor(announced);
    const result = runAndBlame(scope, fn);
    return tieLazyWork(scope, result);
  }

  const current = visit(context, args);
  const { invocation } = current;
  const scope = scopeFor(invocation);
  current.depth++;
  let left = false;
  const leave = (outcome: Outcome): unknown => {
    if (left) return undefined;
    left = true;
    if (--current.depth > 0) return undefined;
    current.added = invocation.added;
    current.request = invocation.request;
    // In the worker, `runWithContext` may be one part of an invocation that began before we were set up.
    return finishInvocation(invocation, { ...outcome, isPartial: current.isRepeat || (!args && isAttached()) });
  };
  const step = (next: () => unknown): unknown => settle(next, leave, (value) => peek(value, 'done') === true);
  const result = settle(
    () => runInScope(scope, fn),
    leave,
    (value) => !isGenerator(value),
  );
  return isGenerator(result) ? tieIterator(scope, result, step) : result;
}

/** The open visit to that context, or a new one. */
function visit(context: KnownContext, args: readonly unknown[] | undefined): Visit {
  const last = visits.byContext.get(context);
  if (last && !last.invocation.ended) return last;
  const invocation = invocationFor(context);
  const next = { invocation, depth: 0, isRepeat: last !== undefined, added: undefined, request: undefined };
  visits.byContext.set(context, next);
  const inputs = args?.filter((arg) => arg !== context) ?? [];
  invocation.channel = contextChannel(context, invocation.key);
  useContext(invocation, context, inputs);
  // The handler may be synchronous, so it cannot wait for an asynchronous `onInvocation` here.
  if (!last) void callOnInvocation(invocation, inputs);
  return next;
}

/** Calls `fn`, and `leave` once it has thrown or given its last value. Stays synchronous if `fn` is. */
function settle(fn: () => unknown, leave: (outcome: Outcome) => unknown, isLast: (value: unknown) => boolean): unknown {
  let result: unknown;
  try {
    result = fn();
  } catch (value) {
    leave({ caught: { value } });
    throw value;
  }
  if (!isThenable(result)) {
    if (isLast(result)) leave({ result });
    return result;
  }
  return Promise.resolve(result).then(
    async (value) => {
      if (isLast(value) || isGenerator(value)) await leave({ result: value });
      return value;
    },
    async (value) => {
      await leave({ caught: { value } });
      throw value;
    },
  );
}
