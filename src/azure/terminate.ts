import { config } from '../config/config.ts';
import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { reportRateLimits } from '../logger/rate-limit-filter.ts';
import { flushSinks } from '../pipeline/flush.ts';
import { state } from '../state.ts';
import type { Attachment } from './attach.ts';
import { interruptAll } from './interrupt.ts';
import { safely } from './safely.ts';

/** If the app's own hooks have thrown or are still busy after this long, the sinks are flushed without waiting for them. */
const APP_HOOKS_WAIT_MS = 1000;

/**
 * The host has told the worker to stop, and kills it five seconds later. This runs ahead of the app's own `appTerminate`
 * hooks, and adds a hook to follow them. The worker exits as soon as that one has settled.
 */
export function onTerminate({ core }: Attachment): void {
  state.workerThreads?.drain();
  state.ending = 'terminate';
  if (config.postMortem) interruptAll({ reason: 'terminate' });

  const timer = runInScope(NO_SCOPE, () => setTimeout(() => safely(windUp), APP_HOOKS_WAIT_MS).unref());
  core.registerHook('appTerminate', () => {
    clearTimeout(timer);
    return safely(windUp);
  });
}

/** Writes what threads and rate limits have not yet said, and has the sinks send all that they hold. */
export function windUp(): Promise<void> | undefined {
  state.workerThreads?.drain();
  reportRateLimits();
  return flushSinks();
}
