import { runAs } from '../context/scope.ts';
import { whenFree } from '../logger/guard.ts';
import { beforeShutdown } from '../logger/shutdown.ts';
import { type Run, suspendRun } from './lifecycle.ts';

const HOOK_WAIT_MS = 5000;

/**
 * Holds back the invocation's records from when its handler has settled until our post-invocation hook. The worker
 * answers a log just before the hooks with a warning of its own, and if an earlier hook throws, ours never runs and
 * the host drops whatever follows.
 */
export function postponeWrites(run: Run): void {
  const { invocation } = run;
  if (invocation.info.ended) return;
  invocation.postpone = (write) => void watch(run).push(write);
  // Threads hold on to the invocation until it ends, so it must end even if nothing more is logged.
  if (invocation.ending) watch(run);
}

function watch(run: Run): (() => void)[] {
  if (!run.postponed) {
    // Our hook has not come, so the response may have gone: the records are written as late ones.
    const giveUp = (): void => {
      suspendRun(run);
      resumeWrites(run);
    };
    const timer = setTimeout(giveUp, HOOK_WAIT_MS).unref();
    const forget = beforeShutdown(giveUp);
    const stop = (): void => {
      clearTimeout(timer);
      forget();
    };
    run.postponed = { writes: [], stop };
  }
  return run.postponed.writes;
}

/** Makes the writes that were held back, and later ones at once. */
export function resumeWrites(run: Run): void {
  const { invocation, postponed } = run;
  invocation.postpone = run.postponed = undefined;
  if (!postponed) return;
  postponed.stop();
  runAs(invocation, () => {
    for (const write of postponed.writes) whenFree(write);
  });
}
