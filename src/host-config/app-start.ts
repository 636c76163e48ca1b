// This module runs on every cold start, so it needs only JSON.parse and the choice of a rule. The lenient parser and
// the wording of a warning are loaded only for an app that needs them.
import { fitsDepth, fromJson } from '../record/json.ts';
import { type Level, RANK } from '../record/level.ts';
import { type AppSettings, isObject, MAX_DEPTH, MAX_FILE_BYTES } from './configuration.ts';
import {
  azure,
  coreTools,
  type Destination,
  functionCategory,
  leavesExportToWorker,
  resolve,
  usesOpenTelemetry,
  withHostRule,
} from './destination.ts';
import { type HostLevel, hostLevel, passes } from './host-level.ts';
import type { Parsed } from './problems.ts';
import { readHostConfig, wildcardCount } from './rules.ts';
import type { StartupWarning } from './startup-check.ts';
import { functionTimeout } from './timeout.ts';

type Answer = StartupWarning | undefined;

/** What host.json and the app settings mean for the running app. */
export interface AppStart {
  /**
   * How long the host lets an invocation run, or `undefined` if there is no limit or it cannot be known. It can be
   * longer than the 24.8 days that `setTimeout` accepts.
   */
  readonly timeoutMs: number | undefined;
  /**
   * Whether the host exports with OpenTelemetry, where its rows have no invocation id. It is also true if host.json
   * cannot be read, since the host may then be in either mode.
   */
  readonly openTelemetry: boolean;
  /**
   * Checks one function or, given `undefined`, the app as a whole. `lowest` is the lowest level that the app writes.
   * The answer is a promise only while the wording of a warning has to be loaded. It never throws or rejects.
   */
  readonly check: (functionName: string | undefined, lowest: Level) => Answer | Promise<Answer>;
}

/** A file that cannot be examined is no evidence that anything is hidden. */
const UNKNOWN: AppStart = { timeoutMs: undefined, openTelemetry: true, check: () => undefined };

const NOT_UTF8: StartupWarning = {
  level: 'WARNING',
  route: 'console',
  message: 'host.json is not saved as UTF-8, so its levels and time limit are unknown to the logger. Save it as UTF-8.',
  fields: { invalid: 'encoding' },
};

/**
 * Reads the host.json in `directory`, with the app settings in `env` laid over it. The result is a promise only for a
 * file that is not strict JSON. It never throws or rejects.
 */
export function readAppStart(directory: string, env: AppSettings): AppStart | Promise<AppStart> {
  try {
    const { readFileSync, statSync } = process.getBuiltinModule('node:fs');
    const path = `${directory}/host.json`;
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats && (!stats.isFile() || stats.size > MAX_FILE_BYTES)) return UNKNOWN;
    const text = stats ? new TextDecoder().decode(readFileSync(path)) : '{}';
    if (text.includes('\0')) return { ...UNKNOWN, check: () => NOT_UTF8 };
    const value = fromJson(text);
    if (value !== undefined && fitsDepth(value, MAX_DEPTH)) return appStart({ value }, env);
    return import('./json-text.ts')
      .then(({ parseJsonText }) => appStart(parseJsonText(text), env))
      .catch(() => UNKNOWN);
  } catch {
    return UNKNOWN;
  }
}

function appStart(hostJson: Parsed, env: AppSettings): AppStart {
  const { value } = hostJson;
  const local = env.FUNCTIONS_CORETOOLS_ENVIRONMENT ? coreTools(value, env, env) : undefined;
  const config = local?.config ?? readHostConfig(value, env);
  const destination = local?.destination ?? withHostRule(azure(config));
  const levelsApply = local !== undefined || !leavesExportToWorker(config, env);
  const isValid =
    isObject(value) &&
    (value.version === '2.0' || Object.keys(value).length === 0) &&
    config.unknownLevels.length === 0 &&
    config.rules.every((rule) => wildcardCount(rule) < 2);

  let wording: typeof import('./startup-check.ts') | undefined;
  const check: AppStart['check'] = (name, lowest) => {
    const wanted = hostLevel(RANK[lowest]);
    const isHidden = levelsApply && hides(destination, name, wanted);
    if (isValid && !isHidden) return undefined;
    if (wording) {
      const invalid = wording.invalidWarning(hostJson, config);
      return invalid ?? (isHidden ? wording.hiddenWarning(config, destination, name, wanted) : undefined);
    }
    const loaded = import('./startup-check.ts').then((module) => {
      wording = module;
      return check(name, lowest);
    });
    return loaded.catch(() => undefined);
  };
  return isObject(value)
    ? { timeoutMs: functionTimeout(config, env), openTelemetry: usesOpenTelemetry(config), check }
    : { ...UNKNOWN, check };
}

/** Without a name, the question is about every function, so one rule that could let some function through ends it. */
function hides(destination: Destination, name: string | undefined, wanted: HostLevel): boolean {
  if (passes(wanted, resolve(destination, functionCategory(name)).level)) return false;
  const opening = destination.rules.filter(({ level }) => passes(wanted, level));
  return name !== undefined || !opening.some(({ category = '' }) => /^function\.[^:]+$|\*/i.test(category));
}
