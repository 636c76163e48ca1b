import { uninstallHooks } from '../azure/hooks.ts';
import { forgetRuns } from '../azure/lifecycle.ts';
import { forgetInvocations } from '../context/invocation.ts';
import { scope } from '../context/scope.ts';
import { resetConfig } from '../logger/config.ts';
import { guard } from '../logger/guard.ts';
import { runResets, runShutdownTasks } from '../logger/shutdown.ts';
import { writer } from '../logger/write.ts';
import { forgetPlatform, platform } from '../sink/platform.ts';

/**
 * Returns the library to where it was before `setupLogging`: options, levels, filters, hooks, captures, bridges and
 * the cold start. Loggers that exist keep working, with the defaults.
 *
 * @example
 * afterEach(resetLogging);
 */
export function resetLogging(): void {
  runShutdownTasks();
  runResets();
  uninstallHooks();
  resetConfig();
  forgetRuns();
  forgetInvocations();
  writer.reported.clear();
  Object.assign(guard, { dropped: 0, reportAt: 1 });
  // `injectContext` enters for good.
  if (scope.storage.getStore()) scope.storage.enterWith(null);
  // An open test host stays.
  if (!platform.redirect) forgetPlatform();
}
