import { type Level, RANK } from '../record/level.ts';
import { CONSOLE_CATEGORY, type Destination, functionCategory, resolve, type Verdict } from './destination.ts';
import { causeOf, combine, describeFix, inHostJson, keyPath, openUp } from './fix.ts';
import { type HostLevel, hostLevel, passes } from './host-level.ts';
import { caughtByPrefix, lostLevels, restsOnWildcard } from './loss.ts';
import { type Parsed, problemsOf } from './problems.ts';
import type { HostConfig } from './rules.ts';

/** A warning about the host's configuration, with a level and a route that the configuration lets through. */
export interface StartupWarning {
  level: Level;
  route: 'invocation' | 'console';
  message: string;
  fields: Record<string, string | number | boolean>;
}

// Neither route can carry more than Error: the context has no method for Critical, and the host reads no higher level
// from stderr (Azure/azure-functions-host, WorkerProcess.cs).
const WARNING_LEVELS = ['WARNING', 'ERROR'] as const;

/** The first reason why the host would not start, if there is one. */
export function invalidWarning(hostJson: Parsed, config: HostConfig): StartupWarning | undefined {
  const [problem] = problemsOf(hostJson, config);
  if (!problem) return undefined;
  const { invalid, message, fix } = problem;
  const text = `The Azure Functions host does not start with this configuration. ${message}`;
  return { level: 'ERROR', route: 'console', message: fix ? `${text} ${describeFix(fix)}` : text, fields: { invalid } };
}

/** The warning for a function whose logs at `wanted` are hidden or, given no name, for every function. */
export function hiddenWarning(
  config: HostConfig,
  destination: Destination,
  name: string | undefined,
  wanted: HostLevel,
): StartupWarning | undefined {
  const verdict = resolve(destination, functionCategory(name));
  const consoleLevel = resolve(destination, CONSOLE_CATEGORY).level;
  const text = explain(config, destination, verdict, name, wanted);
  if (name === undefined) {
    const level = lowestPast(verdict.level, consoleLevel);
    return level && { level, route: 'console', ...text };
  }
  const level = lowestPast(verdict.level);
  if (level) return { level, route: 'invocation', ...text };
  // Where the console is shut too, the line may still show in a container's output.
  return { level: lowestPast(consoleLevel) ?? 'ERROR', route: 'console', ...text };
}

function lowestPast(...minimums: HostLevel[]): Level | undefined {
  return WARNING_LEVELS.find((level) => minimums.every((minimum) => passes(hostLevel(RANK[level]), minimum)));
}

function explain(
  configuration: HostConfig,
  destination: Destination,
  verdict: Verdict,
  name: string | undefined,
  wanted: HostLevel,
): Pick<StartupWarning, 'message' | 'fields'> {
  const entry = verdict.rule?.entry;
  const byPrefix = name !== undefined && caughtByPrefix(verdict, name);
  const uncertain = restsOnWildcard(destination, name);
  const opening = openUp(configuration, verdict, byPrefix ? `Function.${name}` : 'Function', wanted);
  // An empty host.json needs no version, but one with a level in it does.
  const needsVersion = opening.hostJson && !configuration.effective.has('version');
  const fix = needsVersion ? combine([inHostJson(['version'], '2.0'), opening]) : opening;
  const message = [
    `${lostLevels(wanted, verdict.level)} logs of ${name === undefined ? 'every function' : `function ${name}`}`,
    `${uncertain ? 'likely ' : ''}do not reach ${destination.name}:`,
    `${entry ? '' : 'host.json has no logLevel for functions, and '}${causeOf(verdict)} is ${verdict.level}.`,
    byPrefix && 'That key matches every function whose name starts the same way.',
    uncertain && 'Keys with * are likely ignored.',
    describeFix(fix),
    'If this is intended, raise the level in setupLogging() or pass checkHostJson: false.',
  ];
  return {
    message: message.filter(Boolean).join(' '),
    fields: {
      setting: entry ? (entry.setting ?? keyPath(entry.keys)) : 'logging.logLevel',
      source: entry ? (entry.setting ? 'app setting' : 'host.json') : 'host default',
      lowest_kept: verdict.level,
      lowest_written: wanted,
    },
  };
}
