import { forgetAllHeld } from '../invocation/held.ts';
import { coolDown } from '../invocation/invocation.ts';
import { NO_SCOPE, scopes } from '../invocation/scope.ts';
import { resetConfig } from '../logger/config.ts';
import { resetGuard } from '../output/guard.ts';
import { hostUse } from '../output/host-sink.ts';
import { sayLastWords } from '../output/last-words.ts';
import { forgetOutlets } from '../output/outlets.ts';
import { forgetPlatform } from '../output/platform.ts';
import { stdio } from '../output/stdio.ts';
import { forgetComplaints } from '../output/warnings.ts';
import { undoSteps } from '../shared.ts';
import { detachFromWorker } from '../worker/attach.ts';
import { workerQueue } from '../worker/channels.ts';
import { visits } from '../worker/lifecycle.ts';
import { forgetProcess } from './endings.ts';

/**
 * Returns the library to where it was before `setupLogging`: options, levels, filters, hooks, captures, bridges and
 * the cold start. Loggers that exist keep working, with the defaults.
 *
 * @example
 * afterEach(resetLogging);
 */
export function resetLogging(): void {
  sayLastWords('records');
  forgetProcess();
  detachFromWorker();
  for (const undo of undoSteps.splice(0).reverse()) undo();
  resetConfig();
  forgetOutlets();
  visits.byContext = new WeakMap();
  hostUse.isInUse = false;
  workerQueue.backlog = 0;
  coolDown();
  forgetComplaints();
  forgetAllHeld();
  resetGuard();
  // `injectContext` enters for good.
  if (scopes.getStore()) scopes.enterWith(NO_SCOPE);
  // An open test host stays.
  if (!stdio.redirect) forgetPlatform();
}
