import { join } from 'node:path';
import { type Level, RANK } from '../record/level.ts';
import { coreToolsView } from './core-tools.ts';
import {
  CONSOLE_CATEGORY,
  type Destination,
  functionCategory,
  leavesExportToWorker,
  likelyAzure,
  resolve,
  type Verdict,
} from './destination.ts';
import { causeOf, combine, describeFix, inHostJson, keyPath, openUp } from './fix.ts';
import { type HostConfig, type Problem, readHostConfig } from './host-config.ts';
import { type HostLevel, hostLevel, passes } from './host-level.ts';
import { readJsonFile } from './json-file.ts';
import { caughtByPrefix, lostLevels, restsOnWildcard } from './loss.ts';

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

/**
 * Reads the configuration once. The result checks one function or, given `undefined`, the app as a whole; `lowest` is
 * the lowest level that the app writes. Neither ever throws.
 */
export async function loadStartupCheck(
  directory: string,
  env: NodeJS.ProcessEnv,
): Promise<(functionName: string | undefined, lowest: Level) => StartupWarning | undefined> {
  try {
    const file = await readJsonFile(join(directory, 'host.json'));
    const local = env.FUNCTIONS_CORETOOLS_ENVIRONMENT ? coreToolsView(file, env, env) : undefined;
    const config = local?.config ?? readHostConfig(file, env);
    const [problem] = config.problems;
    if (problem) return () => invalidWarning(problem);
    if (!local && leavesExportToWorker(config.configuration, env)) return () => undefined;
    const destination = local?.destination ?? likelyAzure(config);
    return (name, lowest) => check(config, destination, name, hostLevel(RANK[lowest]));
  } catch {
    // A file that cannot be examined, or a bundle without json5, is no evidence that anything is hidden.
    return () => undefined;
  }
}

/** The value in a file that is not strict JSON: `{}` if there is no file, and `undefined` if the host cannot parse it. */
export async function readLenientJson(path: string): Promise<unknown> {
  const file = (await readJsonFile(path)) ?? { value: {} };
  return 'value' in file ? file.value : undefined;
}

function invalidWarning({ invalid, message, fix }: Problem): StartupWarning {
  const text = `The Azure Functions host does not start with this configuration. ${message}`;
  return { level: 'ERROR', route: 'console', message: fix ? `${text} ${describeFix(fix)}` : text, fields: { invalid } };
}

function check(
  config: HostConfig,
  destination: Destination,
  name: string | undefined,
  wanted: HostLevel,
): StartupWarning | undefined {
  const verdict = resolve(destination, functionCategory(name));
  if (passes(wanted, verdict.level)) return undefined;
  const consoleLevel = resolve(destination, CONSOLE_CATEGORY).level;
  const text = explain(config, destination, verdict, name, wanted);
  if (name === undefined) {
    const level = lowestPast(verdict.level, consoleLevel);
    return level && !couldOpenOne(destination, wanted) ? { level, route: 'console', ...text } : undefined;
  }
  const level = lowestPast(verdict.level);
  if (level) return { level, route: 'invocation', ...text };
  // Where the console is shut too, the line may still show in a container's output.
  return { level: lowestPast(consoleLevel) ?? 'ERROR', route: 'console', ...text };
}

function lowestPast(...minimums: HostLevel[]): Level | undefined {
  return WARNING_LEVELS.find((level) => minimums.every((minimum) => passes(hostLevel(RANK[level]), minimum)));
}

function couldOpenOne({ rules }: Destination, wanted: HostLevel): boolean {
  return rules.some((rule) => passes(wanted, rule.level) && /^function\.[^:]+$|\*/i.test(rule.category ?? ''));
}

function explain(
  { configuration }: HostConfig,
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
