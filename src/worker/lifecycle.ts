// The steps of an invocation's life that are the same however we learn of it: from the wrapped programming model
// (wrapped-model.ts), from plain hooks (plain-hooks.ts) or from the app itself (explicit.ts).
import { type KnownContext, triggerAmong } from '../invocation/azure-context.ts';
import { takeHeld } from '../invocation/held.ts';
import { createInvocation, Invocation, running } from '../invocation/invocation.ts';
import { runInScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { fractionOf } from '../logger/sampling-filter.ts';
import { setRank } from '../logger/scoped.ts';
import { flushOutlets } from '../output/outlets.ts';
import { recorder } from '../output/recorder.ts';
import { reportFailure, safely } from '../output/warnings.ts';
import { isThenable, peek } from '../peek.ts';
import { shared } from '../shared.ts';
import { startRecording } from './flight-file.ts';
import { checkHostJson } from './host-json.ts';
import { endStartUp } from './start-up.ts';
import { type Outcome, sumUp } from './summary.ts';
import { hasTimedOut, watchForTimeouts } from './timeout.ts';
import { noteWork } from './work.ts';

/**
 * The app's use of a context that the worker did not announce, such as one from a unit test. With nobody to say when
 * the invocation ends, it ends when the outermost call that entered it has settled.
 */
export interface Visit extends Pick<Invocation, 'added' | 'request'> {
  readonly invocation: Invocation;
  /** Calls that have entered it and not settled. */
  depth: number;
  /** The context was entered before, and has had its summary. */
  readonly isRepeat: boolean;
}

/** Each visit keeps the fields and the request, which an invocation drops as it ends, in case the context is entered again. */
export const visits = shared('visits', () => ({ byContext: new WeakMap<object, Visit>() }));

const INVOCATION = Symbol.for('azure-functions-logging.invocation');

/** The invocation that the worker made this context for, if we saw it start. */
export function invocationOf(context: unknown): Invocation | undefined {
  // Only `takeContext` writes under that key.
  return (context as { [INVOCATION]?: Invocation } | undefined)?.[INVOCATION];
}

/** Decides a new invocation's level, and which of its records are held. */
export function beginInvocation(invocation: Invocation): void {
  const { environment, keep } = config;
  const { functionName, traceId, invocationId } = invocation.info;
  const rank =
    environment.functionRanks.size > 0 ? environment.functionRanks.get(functionName.toLowerCase()) : undefined;
  if (rank !== undefined) setRank(invocation, rank);
  // An orchestrator's steps have no summary that could count what was dropped.
  if (!keep || invocation.trigger?.type === 'orchestrationTrigger') return;
  const isSampled = fractionOf(traceId ?? invocationId) < keep.sample;
  invocation.holds = isSampled ? 'none' : 'all';
  invocation.kept = isSampled ? 'sampled' : undefined;
}

/** Lists one of the worker's invocations among those that a time-out or the end of the process would cut short. */
export function trackInvocation(invocation: Invocation): void {
  startRecording();
  recorder.noteStart(invocation);
  running.add(invocation);
  watchForTimeouts();
  endStartUp(invocation.channel);
}

export function untrackInvocation(invocation: Invocation): void {
  if (running.delete(invocation)) recorder.noteEnd(invocation);
}

/** A new invocation, known from its context alone. If the app has entered that context before, it carries on from there. */
export function invocationFor(context: KnownContext): Invocation {
  const earlier = visits.byContext.get(context);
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

/** Joins the worker's context and the invocation. Gives a promise only if the handler must wait for host.json. */
export function takeContext(
  invocation: Invocation,
  context: KnownContext,
  inputs: readonly unknown[],
  sentMetadata?: unknown,
): Promise<void> | undefined {
  Reflect.defineProperty(context, INVOCATION, { value: invocation });
  useContext(invocation, context, inputs, sentMetadata);
  const checking = checkHostJson(invocation);
  // The limit may not have been known until now.
  return checking ? checking.then(watchForTimeouts) : void watchForTimeouts();
}

/** Gives the invocation its context and its inputs. */
export function useContext(
  invocation: Invocation,
  context: KnownContext,
  inputs: readonly unknown[],
  sentMetadata?: unknown,
): void {
  if (invocation.ended) return;
  invocation.info.context = context;
  noteRequest(invocation, inputs);
  noteWork(invocation, inputs[0], sentMetadata);
  config.contextBridge?.capture(context, invocation);
}

function noteRequest(invocation: Invocation, [first]: readonly unknown[]): void {
  const type = invocation.trigger?.type;
  // A context made in a unit test does not know its trigger.
  const mayBeHttp = (type === undefined || type === 'unknown') && peek(first, 'method') && peek(first, 'url');
  const request = invocation.info.context?.req ?? (type === 'httpTrigger' || mayBeHttp ? first : undefined);
  invocation.request = request ?? invocation.request;
}

/** Runs the app's `onInvocation`. `inputs` are final by now: a hook may have replaced them. Never throws or rejects. */
export function callOnInvocation(invocation: Invocation, inputs: readonly unknown[]): Promise<unknown> | undefined {
  if (invocation.ended) return undefined;
  noteRequest(invocation, inputs);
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
 * The one place where an invocation ends. It waits for whatever may still write ahead of the response, such as a thread's
 * output, writes the last records and flushes the sinks. Gives a promise only if there is something to wait for, and
 * never rejects.
 */
export function finishInvocation(invocation: Invocation, outcome: Outcome): Promise<unknown> | undefined {
  if (invocation.ended) return undefined;
  if (!outcome.cannotWait) {
    const output = invocation.remote?.lastOutput?.();
    // Check again, because a sink may have given the host its first record during this invocation.
    const checking = running.has(invocation) ? safely(() => checkHostJson(invocation)) : undefined;
    if (output || checking) {
      return Promise.allSettled([output, checking]).then(() =>
        finishInvocation(invocation, { ...outcome, cannotWait: true }),
      );
    }
  }
  invocation.remote?.release?.();
  if (invocation.calls) safely(() => invocation.calls?.settle(true));
  if (config.summary || config.debugOnError) safely(() => sumUp(invocation, outcome, hasTimedOut(invocation)));
  takeHeld(invocation);
  untrackInvocation(invocation);
  invocation.end();
  return flushOutlets('response');
}
