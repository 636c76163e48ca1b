// The ways in which a worker process ends, played inside a test's process, which lives on.

import { now } from '../invocation/clock.ts';
import { currentScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { state } from '../state.ts';
import { explainExit } from '../worker/crash.ts';
import { warningDelay, warnOfTimeouts } from '../worker/timeout.ts';
import { app, runHooks } from './core-double.ts';

/** Plays an uncaught exception in that running invocation, or else in the code that calls this. */
export function playCrash(thrown: unknown, invocationId: string | undefined): void {
  const named = [...state.running].find(({ info }) => info.invocationId === invocationId);
  if (invocationId !== undefined && !named && state.attachment?.following) {
    throw new Error(`No running invocation has the id "${invocationId}". Wait until its handler has started.`);
  }
  if (config.postMortem) explainExit(1, { thrown, origin: 'uncaughtException', scope: named?.scope ?? currentScope() });
}

/** Moves the clock on until every running invocation has reached the warning, and then the limit. */
export function playTimeout(): void {
  const { attachment } = state;
  const timeoutMs = attachment?.hostJson.facts?.timeoutMs;
  if (!attachment || !config.postMortem) return;
  if (timeoutMs === undefined) {
    throw new Error('This app has no time limit. Give createTestHost a hostJson with a functionTimeout.');
  }
  const youngest = [...state.running].at(-1);
  if (!youngest) return;
  const ageTo = (age: number): void => passTime(Math.max(0, age - (now() - youngest.startedAt)));
  ageTo(warningDelay(timeoutMs));
  warnOfTimeouts(attachment);
  ageTo(timeoutMs);
}

function passTime(milliseconds: number): void {
  for (const invocation of state.running) {
    for (const each of [invocation, ...(invocation.timings ?? [])]) each.startedAt -= milliseconds;
  }
}

/** Runs the `appTerminate` hooks. Those that were added meanwhile belonged to this ending, and are not kept for the next. */
export async function playTermination(appHookData: object): Promise<void> {
  // The test host has had every record at once, so there is none to wait for.
  state.host.recent?.take();
  const hooks = app.hooks.get('appTerminate') ?? [];
  const before = [...hooks];
  try {
    await runHooks('appTerminate', { hookData: {}, appHookData });
  } finally {
    hooks.splice(0, hooks.length, ...before.filter((hook) => hooks.includes(hook)));
  }
}

/** Forgets what would have died with the process. */
export function forgetProcess(): void {
  state.ending = undefined;
  state.running.clear();
  state.sinks.flushes.clear();
  state.sinks.closed.clear();
  state.host.recent?.take();
  if (!state.attachment) return;
  for (const timer of [state.attachment.timer, ...state.attachment.terminationTimers]) clearTimeout(timer);
  state.attachment.timer = undefined;
}
