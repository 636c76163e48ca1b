import { captureConsole } from './bridges/console.ts';
import { captureContextLog } from './bridges/context-log.ts';
import { config, configure, configureName } from './logger/config.ts';
import { ROOT, readEnvironment } from './logger/environment.ts';
import { type CheckedOptions, checkOptions, type LoggingOptions } from './logger/options.ts';
import { settingsFor } from './logger/settings.ts';
import { useSinks } from './output/outlets.ts';
import { isFirstComplaint, report } from './output/warnings.ts';
import { extendFields } from './record/fields.ts';
import { setUpThread } from './threads/settings.ts';
import { attachToWorker } from './worker/attach.ts';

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
  if (setUpThread(checked)) return;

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
  configureProcess(checked);
  configureNames(checked);

  attachToWorker();
  if (name === ROOT && config.capture.console) captureConsole();
  for (const problem of config.environment.problems) if (isFirstComplaint(problem)) report(problem);
}

function configureProcess({ name, learnsSettings, process: options }: CheckedOptions): void {
  const { rules } = options;
  if (name === ROOT || !config.setups.has(ROOT)) config.secrets.watchSettings(learnsSettings ? rules : undefined);
  if (name === ROOT) {
    const contextBridge = options.capture.contextLog ? { capture: captureContextLog } : undefined;
    configure({ ...options, rules, contextBridge });
    useSinks(options.sinks);
  } else if (!config.setups.has(ROOT)) {
    // A set-up for one logger name brings the process's defaults, until a root one follows.
    configure({ autoContext: true, checkHostJson: true, postMortem: true, summary: 'failures', rules });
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

function isSame(first: object, second: CheckedOptions): boolean {
  try {
    return process.getBuiltinModule('node:util').isDeepStrictEqual(first, second);
  } catch {
    return false;
  }
}
