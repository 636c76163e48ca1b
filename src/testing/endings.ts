// The ways in which a worker process ends, played inside a test's process, which lives on.
import { now } from '../invocation/clock.ts';
import { takeHeld } from '../invocation/held.ts';
import { running } from '../invocation/invocation.ts';
import { currentScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { isAttached } from '../worker/attach.ts';
import { timeLimitMs } from '../worker/host-json.ts';
import { forgetSent } from '../worker/last-records.ts';
import { untrackInvocation } from '../worker/lifecycle.ts';
import { isStopping, revive, shutdown } from '../worker/shutdown.ts';
import { stopWatchingForTimeouts, warningDelay, warnOfTimeouts } from '../worker/timeout.ts';
import { app, runHooks } from './core-double.ts';

/** Plays an uncaught exception in that running invocation, or else in the code that calls this. */
export function playCrash(thrown: unknown, invocationId: string | undefined): void {
  const named = [...running].find(({ info }) => info.invocationId === invocationId);
  if (invocationId !== undefined && !named && isAttached()) {
    throw new Error(`No running invocation has the id "${invocationId}". Wait until its handler has started.`);
  }
  void shutdown('crash', { crash: { thrown, origin: 'uncaughtException', scope: named?.scope ?? currentScope() } });
}

/** Moves the clock on until every running invocation has reached the warning, and then the limit. */
export function playTimeout(): void {
  if (!config.postMortem) return;
  const timeoutMs = timeLimitMs();
  if (timeoutMs === undefined) {
    throw new Error('This app has no time limit. Give createTestHost a hostJson with a functionTimeout.');
  }
  const youngest = [...running].at(-1);
  if (!youngest) return;
  const ageTo = (age: number): void => passTime(Math.max(0, age - (now() - youngest.startedAt)));
  ageTo(warningDelay(timeoutMs));
  warnOfTimeouts(timeoutMs);
  ageTo(timeoutMs);
}

function passTime(milliseconds: number): void {
  for (const invocation of running) {
    for (const each of [invocation, ...(invocation.calls?.open ?? [])]) each.startedAt -= milliseconds;
  }
}

/** Runs the `appTerminate` hooks. Those that were added meanwhile belonged to this ending, and are not kept for the next. */
export async function playTermination(appHookData: object): Promise<void> {
  // The test host has had every record at once, so none is in doubt.
  forgetSent();
  const hooks = app.hooks.get('appTerminate') ?? [];
  const before = [...hooks];
  try {
    await runHooks('appTerminate', { hookData: {}, appHookData });
  } finally {
    hooks.splice(0, hooks.length, ...before.filter((hook) => hooks.includes(hook)));
    // The process exits now, or is killed soon if a hook threw.
    if (isStopping()) void shutdown('terminate');
  }
}

/** Forgets what would have died with the process. */
export function forgetProcess(): void {
  for (const invocation of [...running]) {
    untrackInvocation(invocation);
    if (!invocation.interrupted) continue;
    invocation.remote?.release?.();
    takeHeld(invocation);
    invocation.end();
  }
  stopWatchingForTimeouts();
  revive();
}
