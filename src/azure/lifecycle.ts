import { type KnownContext, triggerType } from '../context/azure-context.ts';
import {
  attachContext,
  type Invocation,
  releaseInvocation,
  runEndCallbacks,
  startInvocation,
} from '../context/invocation.ts';
import { runAs } from '../context/scope.ts';
import { config } from '../logger/config.ts';
import { discardHeld, writeHeld } from '../logger/debug-buffer.ts';
import { whenFree } from '../logger/guard.ts';
import { flushSinks } from '../logger/shutdown.ts';
import type { FieldSet } from '../record/fields.ts';
import { shared } from '../state.ts';
import { createAttachment } from './attachment.ts';
import { captureContextLog } from './context-log.ts';
import { type Outcome, writeSummary } from './summary.ts';

/** An invocation and how it is being run. It lives as long as Azure's context does. */
export interface Run {
  readonly invocation: Invocation;
  readonly context: KnownContext;
  readonly startedAt: bigint | undefined;
  /** Our hooks have seen it, so they end it, and for good. */
  hooked: boolean;
  /** Explicit entries that have not settled. */
  entries: number;
  summarized: boolean;
  /** Writes that wait for the post-invocation hook, and how to stop watching for it. */
  postponed: { readonly writes: (() => void)[]; stop(): void } | undefined;
  /** What it had when it was ended for now: a test may enter the context again, or our hook may yet come. */
  kept: { readonly added: FieldSet | undefined; readonly request: unknown } | undefined;
}

const registry = shared('runs', () => ({ runs: createAttachment<Run>() }));

export function findRun(context: object): Run | undefined {
  return registry.runs.get(context);
}

/** The one run of that context. `inputs` are the handler's arguments, where they are known. */
export function runOf(context: KnownContext, inputs: readonly unknown[]): Run {
  let run = registry.runs.get(context);
  if (!run) {
    const startedAt = config.summary ? process.hrtime.bigint() : undefined;
    const invocation = startInvocation(context);
    run = {
      invocation,
      context,
      startedAt,
      hooked: false,
      entries: 0,
      summarized: false,
      postponed: undefined,
      kept: undefined,
    };
    registry.runs.set(context, run);
  } else if (!run.hooked) {
    reopenRun(run);
  }
  const { invocation } = run;
  if (!invocation.info.ended) {
    invocation.request ??= context.req ?? requestAmong(context, inputs);
    if (config.capture.contextLog && invocation.output === context) captureContextLog(invocation, context);
  }
  return run;
}

function requestAmong(context: KnownContext, [first]: readonly unknown[]): unknown {
  const type = triggerType(context);
  if (type === 'httpTrigger') return first;
  // A context made in a unit test does not know its trigger.
  const unsure = type === undefined || type === 'unknown';
  return unsure && typeof first === 'object' && first !== null && 'method' in first && 'url' in first
    ? first
    : undefined;
}

/** Drains threads, writes the buffer and the summary, ends the invocation and flushes the sinks. */
export function endRun(run: Run, outcome: Outcome): Promise<void> | undefined {
  if (run.invocation.info.ended) return undefined;
  const waiting = runEndCallbacks(run.invocation);
  return waiting ? waiting.then(() => conclude(run, outcome)) : conclude(run, outcome);
}

function conclude(run: Run, outcome: Outcome): Promise<void> | undefined {
  const { invocation } = run;
  if (outcome.caught && config.debugOnError) runAs(invocation, () => whenFree(() => writeHeld(invocation)));
  if (config.summary && !run.summarized) {
    run.summarized = true;
    runAs(invocation, () => writeSummary(invocation, run.context, run.startedAt, outcome));
  }
  if (config.debugOnError) discardHeld(invocation);
  run.kept = run.hooked ? undefined : { added: invocation.added, request: invocation.request };
  releaseInvocation(invocation);
  return flushSinks();
}

/** Ends the invocation for now, when our post-invocation hook may or may not be still to come. */
export function suspendRun(run: Run): void {
  const { invocation } = run;
  if (invocation.info.ended) return;
  void runEndCallbacks(invocation);
  run.kept = { added: invocation.added, request: invocation.request };
  releaseInvocation(invocation);
}

/** Takes up a run that was ended only for now. */
export function reopenRun(run: Run): void {
  if (!run.kept) return;
  attachContext(run.invocation, run.context);
  Object.assign(run.invocation, run.kept);
  run.kept = undefined;
  if (config.capture.contextLog) captureContextLog(run.invocation, run.context);
}

export function forgetRuns(): void {
  registry.runs = createAttachment();
}
