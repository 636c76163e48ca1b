import { hasHooks, installHooks } from './azure/hooks.ts';
import { builtin } from './builtin.ts';
import { config, configure, configureName, ROOT } from './logger/config.ts';
import { captureConsole } from './logger/console.ts';
import { readEnvironment } from './logger/environment.ts';
import { settingsFor } from './logger/settings.ts';
import { flushSinks, onReset, runShutdownTasks } from './logger/shutdown.ts';
import { isFirstComplaint, report, writer } from './logger/write.ts';
import { type CheckedOptions, checkOptions, type LoggingOptions } from './options.ts';
import { extendFields } from './record/fields.ts';
import { forgetPlatform, platform } from './sink/platform.ts';
import { tightenRules } from './threads/settings.ts';

/**
 * Configures logging, and gives every function's records their invocation with no change to its handler. Call it once,
 * as the app loads. The first call for each `loggerName` wins. Bad options throw; nothing else in the library does.
 *
 * @example
 * setupLogging({ level: 'info', fields: { service: 'orders' }, summary: true });
 */
export function setupLogging(options: LoggingOptions = {}): void {
  const checked = checkOptions(options);
  const { name } = checked;
  if (writer.uplink) {
    // A module that both threads load calls this in both. The main thread's set-up rules.
    tightenRules(checked.process.rules);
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
  apply(checked);
}

function apply({ name, levels, format, fields, process: wholeProcess }: CheckedOptions): void {
  if (!platform.core) forgetPlatform();
  const environment = readEnvironment(ROOT);
  // A scoped set-up brings the process's defaults only until a root one follows.
  if (name === ROOT) configure(wholeProcess);
  else if (!config.setups.has(ROOT)) configure({ autoContext: true, checkHostJson: true });

  for (const [each, level] of config.earlyLevels)
    if (config.names.get(each)?.level === level) configureName(each, { level: undefined });
  configure({ earlyLevels: new Map(), forcedFormat: environment.format });
  // A scoped level gives way to whatever the setting says of that name's ancestors.
  const overridden =
    name !== ROOT && [...environment.levels.keys()].some((each) => each === ROOT || name.startsWith(`${each}.`));
  for (const [each, level] of [...(overridden ? [] : levels), ...environment.levels]) configureName(each, { level });
  configureName(name, { format, fields: fields && extendFields(undefined, fields, settingsFor(name).encoder) });

  installHooks();
  if (name === ROOT && config.capture.console) captureConsole();
  if (name === ROOT && !hasHooks()) flushBeforeExit();
  for (const problem of environment.problems) if (isFirstComplaint(problem)) report(problem);
}

function flushBeforeExit(): void {
  if (!config.sinks.some((sink) => sink.flush)) return;
  const flush = (): void => {
    runShutdownTasks();
    void flushSinks();
  };
  process.once('beforeExit', flush);
  onReset(() => process.off('beforeExit', flush));
}

function isSame(first: object, second: CheckedOptions): boolean {
  try {
    return builtin('node:util').isDeepStrictEqual(first, second);
  } catch {
    return false;
  }
}
