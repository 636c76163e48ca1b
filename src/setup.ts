import { captureConsole } from './bridges/console.ts';
import { captureContextLog } from './bridges/context-log.ts';
import { config, configure, configureName } from './logger/config.ts';
import { ROOT, readEnvironment } from './logger/environment.ts';
import { type CheckedOptions, checkOptions, type LoggingOptions } from './logger/options.ts';
import { settingsFor } from './logger/settings.ts';
import { CLOSE_LIMIT_MS } from './output/close.ts';
import { isHostSink } from './output/host-sink.ts';
import { forgetPlatform } from './output/platform.ts';
import { isFirstComplaint, report } from './output/warnings.ts';
import { extendFields } from './record/fields.ts';
import { state } from './state.ts';
import { tightenRules } from './threads/settings.ts';
import { attachToWorker, isAttached } from './worker/attach.ts';
import { windUp } from './worker/terminate.ts';

/**
 * Configures logging, and gives every function's records their invocation with no change to its handler. Call it once,
 * as the app loads. The first call for each `loggerName` wins. Bad options throw; nothing else in the library does.
 *
 * @example
 * setupLogging({ capture: true, fields: { service: 'orders' }, summary: true });
 */
export function setupLogging(options: LoggingOptions = {}): void {
  const checked = checkOptions(options);
  const { name } = checked;
  if (state.mainThread) {
    // A module that both threads load calls this in both. The main thread's set-up rules.
    tightenRules(checked.process.rules);
    if (checked.learnsSettings) config.secrets.watchSettings(checked.process.rules);
    if (checked.process.capture.console) captureConsole();
    return;
  }

  const first = config.setups.get(name);
  if (first) {
    if (!isSame(first, checked) && isFirstComplaint(`setup ${name}`)) {
      report(
        `setupLogging was called again for "${name}" with other options. The first call wins: give all options there.`,
      );
    }
    return;
  }
  config.setups.set(name, checked);
  if (!state.host.core) forgetPlatform();
  configureProcess(checked);
  configureNames(checked);

  attachToWorker();
  if (name === ROOT && config.capture.console) captureConsole();
  if (name === ROOT && !isAttached()) windUpBeforeExit();
  for (const problem of config.environment.problems) if (isFirstComplaint(problem)) report(problem);
}

function configureProcess({ name, learnsSettings, process: options }: CheckedOptions): void {
  const { rules } = options;
  if (name === ROOT || !config.setups.has(ROOT)) config.secrets.watchSettings(learnsSettings ? rules : undefined);
  if (name === ROOT) {
    const contextBridge = options.capture.contextLog ? { capture: captureContextLog } : undefined;
    configure({ ...options, rules, contextBridge });
  } else if (!config.setups.has(ROOT)) {
    // A set-up for one logger name brings the process's defaults, until a root one follows.
    configure({ autoContext: true, checkHostJson: true, postMortem: true, rules });
  }
}

function configureNames({ name, ranks, format, fields }: CheckedOptions): void {
  // `LOG_LEVEL` may have changed since the library loaded, as when the app reads a .env file.
  for (const [each, rank] of config.environment.ranks) {
    if (config.names.get(each)?.rank === rank) configureName(each, { rank: undefined });
  }
  const environment = readEnvironment();
  configure({ environment });
  // The level of a set-up for one name gives way to whatever the setting says of that name's ancestors.
  const overridden =
    name !== ROOT && [...environment.ranks.keys()].some((each) => each === ROOT || name.startsWith(`${each}.`));
  for (const [each, rank] of [...(overridden ? [] : ranks), ...environment.ranks]) configureName(each, { rank });
  configureName(name, { format, fields: fields && extendFields(undefined, fields, settingsFor(name).encoder) });
}

/** Outside the worker there is no `appTerminate`, and the app ends when it has nothing left to do. */
function windUpBeforeExit(): void {
  if (config.sinks.every(isHostSink)) return;
  const listener = (): void => void windUp(CLOSE_LIMIT_MS);
  process.once('beforeExit', listener);
  state.undo.push(() => process.off('beforeExit', listener));
}

function isSame(first: object, second: CheckedOptions): boolean {
  try {
    return process.getBuiltinModule('node:util').isDeepStrictEqual(first, second);
  } catch {
    return false;
  }
}
