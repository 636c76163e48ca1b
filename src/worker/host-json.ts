import { type AppStart, readAppStart } from '../host-config/app-start.ts';
import type { StartupWarning } from '../host-config/startup-check.ts';
import { isModelV3 } from '../invocation/azure-context.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { NO_SCOPE } from '../invocation/scope.ts';
import { config, lowestLevel } from '../logger/config.ts';
import { hostUse, isHostSink } from '../output/host-sink.ts';
import { report } from '../output/warnings.ts';
import { shared } from '../shared.ts';

const ONLY_THROUGH_HOST = 'This concerns only the records that your sinks leave to the host.';

/** What we know of the app's host.json and settings. */
const hostJson = shared('hostJson', () => ({
  /** The app's folder, if the library was loaded in time for the `appStart` hook, which names it. */
  directory: undefined as string | undefined,
  facts: undefined as AppStart | Promise<AppStart> | undefined,
  /** The functions already checked; the app as a whole is `undefined`. */
  checked: new Set<string | undefined>(),
  warned: false,
  hasColumns: false,
}));

/** Has the file read again when it is next needed. */
export function forgetHostJson(directory = hostJson.directory): void {
  Object.assign(hostJson, { directory, facts: undefined, checked: new Set(), warned: false, hasColumns: false });
}

/** How long the host lets an invocation run, if it has a limit and that is known by now. */
export function timeLimitMs(): number | undefined {
  return hostJson.facts instanceof Promise ? undefined : hostJson.facts?.timeoutMs;
}

/** Whether the host's rows have the ids. Core Tools prints only the text, and OpenTelemetry's have no invocation id. */
export function hostHasColumns(): boolean {
  return hostJson.hasColumns;
}

/**
 * Reads host.json, once. Warns, once, if it hides records: those of every function at the app's start, or those of one
 * function when it first runs. The core API does not list the functions, so a warning any earlier could be false.
 * Gives a promise only while something has to be loaded.
 */
export function checkHostJson(invocation: Invocation | undefined): Promise<void> | undefined {
  if (config.setups.size === 0) return undefined;
  const facts = hostJson.facts ?? read();
  return facts instanceof Promise ? facts.then((known) => check(known, invocation)) : check(facts, invocation);
}

function read(): AppStart | Promise<AppStart> {
  const { env } = process;
  const take = (facts: AppStart): AppStart => {
    hostJson.hasColumns = !facts.openTelemetry && !env.FUNCTIONS_CORETOOLS_ENVIRONMENT;
    hostJson.facts = facts;
    return facts;
  };
  const directory = hostJson.directory ?? env.FUNCTIONS_APPLICATION_DIRECTORY ?? env.AzureWebJobsScriptRoot;
  const facts = readAppStart(directory ?? process.cwd(), env);
  hostJson.facts = facts instanceof Promise ? facts.then(take) : take(facts);
  return hostJson.facts;
}

function check(facts: AppStart, invocation: Invocation | undefined): Promise<void> | undefined {
  const name = invocation?.info.functionName;
  if (!config.checkHostJson || hostJson.warned || hostJson.checked.has(name)) return undefined;
  // host.json does not apply to records that go elsewhere.
  if (!hostUse.isInUse && !config.sinks.some(isHostSink)) return undefined;
  hostJson.checked.add(name);
  const lowest = lowestLevel();
  if (!lowest) return undefined;

  const context = invocation?.info.context;
  // Model v3 can send DEBUG only as Trace.
  const found = facts.check(name, lowest === 'DEBUG' && context && isModelV3(context) ? 'TRACE' : lowest);
  const warn = (warning: StartupWarning | undefined): undefined => {
    if (!warning || hostJson.warned) return;
    hostJson.warned = true;
    const { level, fields, route } = warning;
    const isAboutAll = 'invalid' in fields || config.sinks.some(isHostSink);
    const message = isAboutAll ? warning.message : `${ONLY_THROUGH_HOST} ${warning.message}`;
    report(message, { level, fields, scope: route === 'invocation' && invocation ? invocation.scope : NO_SCOPE });
  };
  return found instanceof Promise ? found.then(warn) : warn(found);
}
