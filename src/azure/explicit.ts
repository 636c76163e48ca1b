import { type AzureContext, isContext, type KnownContext } from '../context/azure-context.ts';
import { tieIterator } from '../context/iterator.ts';
import { activeInvocation, runAs, scope } from '../context/scope.ts';
import { config } from '../logger/config.ts';
import { peek, tagOf } from '../record/error.ts';
import { adoptHandler, hasHooks, installHooks } from './hooks.ts';
import { endRun, type Run, runOf, suspendRun } from './lifecycle.ts';
import type { Outcome } from './summary.ts';

/**
 * Wraps one handler, for `autoContext: false` and for unit tests. It finds the context among the arguments, and the
 * handler stays what it was: sync, async or a generator.
 *
 * @example
 * app.http('order', { handler: withContext(async (request) => placeOrder(request)) });
 */
export function withContext<Handler extends (...args: never[]) => unknown>(handler: Handler): Handler {
  installHooks();
  const wrapped = new Proxy(handler, {
    apply(target, self, args: unknown[]) {
      const call = (): unknown => Reflect.apply(target, self, args);
      const context = contextAmong(args);
      if (!context) return call();
      return enter(runOf(context, args), call, endRun);
    },
  });
  adoptHandler(wrapped);
  return wrapped;
}

/**
 * Calls `fn` inside that context's invocation: for your own hooks, and for unit tests.
 *
 * @example
 * app.hook.postInvocation(({ invocationContext }) => runWithContext(invocationContext, () => log.info('done')));
 */
export function runWithContext<Result>(context: AzureContext, fn: () => Result): Result {
  if (!isContext(context)) return fn();
  installHooks();
  // In the worker this may be one part of an invocation that our hooks have yet to see.
  const end = hasHooks() ? suspendRun : endRun;
  // `enter` returns what `fn` did, or a promise or generator that stands for it.
  return enter(runOf(context, []), fn, end) as Result;
}

/**
 * Enters the invocation for the rest of the handler. Call it on the handler's first line only: after an `await` it can
 * leak into other invocations on Node 20 and 22. Does nothing while `autoContext` wraps the handlers.
 *
 * @example
 * app.timer('sweep', { schedule, handler: async (_timer, context) => { injectContext(context); await sweep(); } });
 */
export function injectContext(context: AzureContext): void {
  if ((config.autoContext && hasHooks()) || !isContext(context)) return;
  installHooks();
  scope.storage.enterWith(runOf(context, []).invocation);
}

/** A message may have an `invocationId` too, so one that cannot log counts only outside any invocation, as a test's stub. */
function contextAmong(args: readonly unknown[]): KnownContext | undefined {
  const candidates = args.filter(isContext);
  return (
    candidates.find((candidate) => typeof candidate.log === 'function') ??
    (activeInvocation() ? undefined : candidates.at(-1))
  );
}

/** With no hook to say so, the invocation ends when its outermost entry settles. */
function enter(run: Run, fn: () => unknown, end: (run: Run, outcome: Outcome) => unknown): unknown {
  const { invocation } = run;
  if (run.hooked) {
    const result = runAs(invocation, fn);
    return isGenerator(result) ? tieIterator(invocation, result) : result;
  }

  run.entries++;
  let left = false;
  const leave = (outcome: Outcome): unknown => {
    if (left) return undefined;
    left = true;
    return --run.entries === 0 && !run.hooked ? end(run, outcome) : undefined;
  };
  const step = (next: () => unknown): unknown => settle(next, leave, (value) => peek(value, 'done') === true);
  const result = settle(
    () => runAs(invocation, fn),
    leave,
    (value) => !isGenerator(value),
  );
  return isGenerator(result) ? tieIterator(invocation, result, step) : result;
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
  if (typeof peek(result, 'then') !== 'function') {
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

function isGenerator(value: unknown): value is object {
  return typeof value === 'object' && tagOf(value).endsWith('Generator');
}
