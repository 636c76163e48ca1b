// This module runs on every cold start, so it reads the usual host.json with JSON.parse alone. The lenient parser and
// the checker are behind one import, startup-check.ts, which is loaded only for an app that needs them.
import { fitsDepth } from '../record/json.ts';
import { type Level, RANK } from '../record/level.ts';
import { type Configuration, keyOf, mergeConfiguration, type Settings } from './configuration.ts';
import { MAX_DEPTH, MAX_FILE_BYTES } from './file-limits.ts';
import type { StartupWarning } from './startup-check.ts';
import { functionTimeout } from './timeout.ts';

type Check<Result> = (functionName: string | undefined, lowest: Level) => Result;

/** What host.json and the app settings mean for the running app. */
interface AppStart {
  /**
   * How long the host lets an invocation run, or `undefined` if there is no limit or it cannot be known. It can be
   * longer than the 24.8 days that `setTimeout` accepts.
   */
  readonly timeoutMs: number | undefined;
  /**
   * Checks one function or, given `undefined`, the app as a whole. `lowest` is the lowest level that the app writes.
   * The answer is a promise only while the checker has to be loaded. It never throws or rejects.
   */
  readonly check: Check<StartupWarning | undefined | Promise<StartupWarning | undefined>>;
}

const OPEN_LEVEL = /^(trace|debug|information|)$/i;

/** Reads the host.json in `directory`, with the app settings in `env` laid over it. It never rejects. */
export async function readAppStart(directory: string, env: Settings): Promise<AppStart> {
  let timeoutMs: number | undefined;
  let keepsInformation = false;
  try {
    const path = `${directory}/host.json`;
    const hostJson = readStrictJson(path) ?? (await (await import('./startup-check.ts')).readLenientJson(path));
    if (typeof hostJson === 'object' && hostJson !== null && !Array.isArray(hostJson)) {
      const configuration = mergeConfiguration(hostJson, env);
      timeoutMs = functionTimeout(configuration, env);
      keepsInformation = hasValidVersion(hostJson) && hasOnlyOpenLevels(configuration, env);
    }
  } catch {
    // Nothing is known about a file that cannot be examined.
  }
  const fullCheck = checkOnDemand(directory, env);
  return {
    timeoutMs,
    check: (name, lowest) => (keepsInformation && RANK[lowest] >= RANK.INFO ? undefined : fullCheck(name, lowest)),
  };
}

/** The file's value, `{}` if there is no file, or `undefined` if it takes more than `JSON.parse` to read it. */
function readStrictJson(path: string): unknown {
  const { readFileSync, statSync } = process.getBuiltinModule('node:fs');
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return {};
    if (!stats.isFile() || stats.size > MAX_FILE_BYTES) return undefined;
    const value: unknown = JSON.parse(readFileSync(path, 'utf8').replace(/^\ufeff/, ''));
    return fitsDepth(value, MAX_DEPTH) ? value : undefined;
  } catch {
    return undefined;
  }
}

function hasValidVersion(hostJson: object): boolean {
  return 'version' in hostJson ? hostJson.version === '2.0' : Object.keys(hostJson).length === 0;
}

/** True if no rule can stop Information, whichever of them applies. A key with `*` may be invalid, so it does not pass. */
function hasOnlyOpenLevels({ written }: Configuration, env: Settings): boolean {
  return (
    OPEN_LEVEL.test(env.FUNCTIONS_USER_LOG_LEVEL ?? '') &&
    written.every(({ path, value }) => {
      const key = keyOf(path);
      return !key.includes('loglevel') || (OPEN_LEVEL.test(value) && !key.includes('*'));
    })
  );
}

function checkOnDemand(directory: string, env: Settings): AppStart['check'] {
  let loaded: Check<StartupWarning | undefined> | undefined;
  let loading: Promise<void> | undefined;
  const load = async (): Promise<void> => {
    try {
      const { loadStartupCheck } = await import('./startup-check.ts');
      loaded = await loadStartupCheck(directory, env);
    } catch {
      // A bundle that lacks the checker is no evidence that anything is hidden.
      loaded = () => undefined;
    }
  };
  return (name, lowest) => {
    if (loaded) return loaded(name, lowest);
    loading ??= load();
    return loading.then(() => loaded?.(name, lowest));
  };
}
