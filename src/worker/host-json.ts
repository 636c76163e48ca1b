import { readAppStart } from '../host-config/app-start.ts';
import type { StartupWarning } from '../host-config/startup-check.ts';
import { isModelV3 } from '../invocation/azure-context.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { NO_SCOPE } from '../invocation/scope.ts';
import { config, lowestLevel } from '../logger/config.ts';
import { isHostSink } from '../output/host-sink.ts';
import { report } from '../output/warnings.ts';
import { state } from '../state.ts';
import type { Attachment } from './attach.ts';
import { setTimer } from './timeout.ts';

const ONLY_THROUGH_HOST = 'This concerns only the records that your sinks leave to the host.';

type AppStart = Awaited<ReturnType<typeof readAppStart>>;

/** What we know of the app's host.json and settings. */
export interface HostJson {
  /** The app's folder, if the library was loaded in time for the `appStart` hook, which names it. */
  readonly directory: string | undefined;
  reading: Promise<void> | undefined;
  facts: AppStart | undefined;
  /** The functions already checked; the app as a whole is `undefined`. */
  readonly checked: Set<string | undefined>;
  warned: boolean;
}

export function unreadHostJson(directory: string | undefined): HostJson {
  return { directory, reading: undefined, facts: undefined, checked: new Set(), warned: false };
}

/**
 * Reads host.json, once. Warns, once, if it hides records: those of every function at the app's start, or those of one
 * function when it first runs. The core API does not list the functions, so a warning any earlier could be false.
 * Gives a promise only while something has to be loaded.
 */
export function checkHostJson(attachment: Attachment, invocation: Invocation | undefined): Promise<void> | undefined {
  const { hostJson } = attachment;
  if (hostJson.facts) return check(hostJson, hostJson.facts, invocation);
  if (!config.checkHostJson && !config.postMortem) return undefined;
  hostJson.reading ??= read(attachment, hostJson);
  return hostJson.reading.then(() => hostJson.facts && check(hostJson, hostJson.facts, invocation));
}

async function read(attachment: Attachment, hostJson: HostJson): Promise<void> {
  const { env } = process;
  const directory = hostJson.directory ?? env.FUNCTIONS_APPLICATION_DIRECTORY ?? env.AzureWebJobsScriptRoot;
  hostJson.facts = await readAppStart(directory ?? process.cwd(), env);
  setTimer(attachment);
}

function check(hostJson: HostJson, facts: AppStart, invocation: Invocation | undefined): Promise<void> | undefined {
  const name = invocation?.info.functionName;
  if (!config.checkHostJson || hostJson.warned || hostJson.checked.has(name)) return undefined;
  // host.json does not apply to records that go elsewhere.
  if (!state.host.inUse && !config.sinks.some(isHostSink)) return undefined;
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
