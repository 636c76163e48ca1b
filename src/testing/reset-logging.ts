import { NO_SCOPE } from '../invocation/scope.ts';
import { resetConfig } from '../logger/config.ts';
import { reportRateLimits } from '../logger/rate-limit-filter.ts';
import { forgetPlatform } from '../output/platform.ts';
import { state } from '../state.ts';
import { detachFromWorker } from '../worker/attach.ts';
import { forgetProcess } from './endings.ts';

/**
 * Returns the library to where it was before `setupLogging`: options, levels, filters, hooks, captures, bridges and
 * the cold start. Loggers that exist keep working, with the defaults.
 *
 * @example
 * afterEach(resetLogging);
 */
export function resetLogging(): void {
  state.workerThreads?.drain();
  reportRateLimits();
  forgetProcess();
  detachFromWorker();
  for (const undo of state.undo.splice(0).reverse()) undo();
  resetConfig();
  state.visits = new WeakMap();
  state.warm = state.host.inUse = false;
  state.reported.clear();
  state.sinks.queues.clear();
  state.sinks.followsEveryWrite = false;
  state.sinks.writesInBurst = 0;
  state.held.buffers.clear();
  state.held.bytes = 0;
  Object.assign(state.guard, { dropped: 0, reportAt: 1 });
  // `injectContext` enters for good.
  if (state.scopes.getStore()) state.scopes.enterWith(NO_SCOPE);
  // An open test host stays.
  if (!state.host.redirect) forgetPlatform();
}
