// The steps of an invocation's life that are the same however we learn of it: from the wrapped programming model
// (follow.ts), from plain hooks (plain-hooks.ts) or from the app itself (explicit.ts).

import { type KnownContext, triggerAmong } from '../invocation/azure-context.ts';
import { createInvocation, Invocation } from '../invocation/invocation.ts';
import { runInScope } from '../invocation/scope.ts';
import { releaseHeld } from '../logger/accept.ts';
import { config } from '../logger/config.ts';
import { takeHeld } from '../logger/held.ts';
import { setRank } from '../logger/invocation-level.ts';
import { flushSinks } from '../output/flush.ts';
import { whenFree } from '../output/guard.ts';
import { reportFailure } from '../output/warnings.ts';
import { isThenable, peek } from '../peek.ts';
import { state } from '../state.ts';
import { checkHostJson } from './host-json.ts';
import { httpStatus } from './http-status.ts';
import { safely } from './safely.ts';
import { type Outcome, writeSummary } from './summary.ts';
import { hasTimedOut } from './timeout.ts';

const INVOCATION = Symbol.for('azure-functions-logging.invocation');

/** The invocation that the worker made this context for, if we saw it start. */
export function invocationOf(context: unknown): Invocation | undefined {
  // Only `takeContext` writes under that key.
  return (context as { [INVOCATION]?: Invocation } | undefined)?.[INVOCATION];
}

/** Gives a new invocation the level that `LOG_LEVEL` sets for its function. */
export function beginInvocation(invocation: Invocation): void {
  const { functionRanks } = config.environment;
  const rank = functionRanks.size > 0 ? functionRanks.get(invocation.info.functionName.toLowerCase()) : undefined;
  if (rank !== undefined) setRank(invocation, rank);
}

/** A new invocation, known from its context alone. If the app has entered that context before, it carries on from there. */
export function invocationFor(context: KnownContext): Invocation {
  const earlier = state.visits.get(context);
  const { invocationId, functionName, executionContext, traceContext } = context;
  const name = functionName ?? executionContext?.functionName;
  const invocation = earlier
    ? new Invocation(earlier.invocation.info, earlier.invocation.traceFlags)
    : createInvocation(invocationId, name, traceContext?.traceParent ?? traceContext?.traceparent);
  invocation.trigger = context.options?.trigger ?? triggerAmong(context.bindingDefinitions);
  beginInvocation(invocation);
  if (earlier) {
    const { seq, rank, added = earlier.added, request = earlier.request } = earlier.invocation;
    Object.assign(invocation, { seq, rank, added, request });
  }
  return invocation;
}

/** Joins the worker's context and the invocation, so that each leads to the other. */
export function takeContext(invocation: Invocation, context: KnownContext, inputs: readonly unknown[]): void {
  Reflect.defineProperty(context, INVOCATION, { value: invocation });
  useContext(invocation, context, inputs);
}

/** Gives the invocation its context and its inputs. */
export function useContext(invocation: Invocation, context: KnownContext, inputs: readonly unknown[]): void {
  if (invocation.state === 'ended') return;
  invocation.info.context = context;
  noteInputs(invocation, inputs);
  config.contextBridge?.capture(context, invocation);
}

function noteInputs(invocation: Invocation, [first]: readonly unknown[]): void {
  const type = invocation.trigger?.type;
  // A context made in a unit test does not know its trigger.
  const mayBeHttp = (type === undefined || type === 'unknown') && peek(first, 'method') && peek(first, 'url');
  const request = invocation.info.context?.req ?? (type === 'httpTrigger' || mayBeHttp ? first : undefined);
  invocation.request = request ?? invocation.request;
  invocation.input = first;
  invocation.inputLength = Array.isArray(first) ? first.length : undefined;
}

/** Runs the app's `onInvocation`. `inputs` are final by now: a hook may have replaced them. Never throws or rejects. */
export function callOnInvocation(invocation: Invocation, inputs: readonly unknown[]): Promise<unknown> | undefined {
  if (invocation.state === 'ended') return undefined;
  noteInputs(invocation, inputs);
  const { onInvocation } = config;
  if (!onInvocation) return undefined;
  const complain = (thrown: unknown): void =>
    reportFailure(onInvocation, 'onInvocation threw, and the handler ran all the same', thrown);
  return runInScope(invocation.scope, () => {
    try {
      const result = onInvocation(invocation.info);
      return isThenable(result) ? Promise.resolve(result).catch(complain) : undefined;
    } catch (thrown) {
      return void complain(thrown);
    }
  });
}

/**
 * Waits for whatever may still write ahead of the response, such as a thread's output, then calls `concludeInvocation`.
 * Gives a promise only if it must wait. Never rejects.
 */
export function finishInvocation(invocation: Invocation, outcome: Outcome): Promise<unknown> | undefined {
  if (invocation.state === 'ended') return undefined;
  return safely(() => {
    const output = invocation.threadKey ? state.workerThreads?.outputOf(invocation) : undefined;
    // Check again, because a sink may have given the host its first record during this invocation.
    const checking =
      state.attachment && state.running.has(invocation) ? checkHostJson(state.attachment, invocation) : undefined;
    if (!output && !checking) return concludeInvocation(invocation, outcome);
    return Promise.allSettled([output, checking]).then(() => concludeInvocation(invocation, outcome));
  });
}

/** Writes the held records if it failed, and the summary. Then ends the invocation and flushes the sinks. Never rejects. */
export function concludeInvocation(invocation: Invocation, outcome: Outcome): Promise<unknown> | undefined {
  if (invocation.state === 'ended') return undefined;
  if (invocation.threadKey) state.workerThreads?.release(invocation);
  if (config.summary || config.debugOnError) safely(() => writeLastRecords(invocation, outcome));
  endInvocation(invocation);
  return flushSinks();
}

function writeLastRecords(invocation: Invocation, outcome: Outcome): void {
  const timedOut = hasTimedOut(invocation);
  const failed = timedOut || outcome.caught !== undefined || outcome.failedIn !== undefined;
  const status = invocation.request === undefined ? undefined : failed ? 500 : httpStatus(invocation, outcome);
  runInScope(invocation.scope, () => {
    // Frameworks catch their errors and answer 500, and that is a failure to whoever reads the logs.
    if (failed || (status ?? 0) >= 500) whenFree(() => releaseHeld(invocation));
    if (config.summary && !outcome.isPartial) writeSummary(invocation, outcome, { failed, timedOut, status });
  });
}

/** Ends the invocation, and forgets what is still held for it. */
export function endInvocation(invocation: Invocation): void {
  if (invocation.threadKey) state.workerThreads?.release(invocation);
  takeHeld(invocation);
  invocation.advance('ended');
}
