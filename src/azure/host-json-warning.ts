import { isModelV3 } from '../context/azure-context.ts';
import type { loadStartupCheck } from '../host-config/startup-check.ts';
import { config, lowestLevel } from '../logger/config.ts';
import { report, reportFailure } from '../logger/write.ts';
import { hostSink } from '../sink/host-sink.ts';
import { shared } from '../state.ts';
import type { Run } from './lifecycle.ts';

type Check = Awaited<ReturnType<typeof loadStartupCheck>>;

interface Progress {
  directory: string | undefined;
  loading: Promise<Check> | undefined;
  /** The functions already checked; the app as a whole is `undefined`. */
  checked: Set<string | undefined>;
  done: boolean;
}

const fresh = (): Progress => ({ directory: undefined, loading: undefined, checked: new Set(), done: false });
const progress = shared('host-json-warning', fresh);

/** Starts afresh, for the app in that folder. */
export function restartHostJsonCheck(directory: string | undefined): void {
  Object.assign(progress, fresh(), { directory });
}

/**
 * Warns, once, if the host's settings hide records: those of every function at app start, or those of one function
 * when it first runs. The core API does not list the functions, so a warning any earlier could be false.
 */
export function checkHostJson(run: Run | undefined): Promise<void> | undefined {
  const name = run?.invocation.info.functionName;
  if (!config.checkHostJson || progress.done || progress.checked.has(name)) return undefined;
  progress.checked.add(name);
  if (!config.sinks.includes(hostSink())) return undefined;

  progress.loading ??= load();
  return progress.loading.then(
    (check) => warn(check, run),
    (thrown) => reportFailure(progress, 'The host.json check could not be loaded', thrown),
  );
}

async function load(): Promise<Check> {
  const { env } = process;
  const directory =
    progress.directory ?? env.FUNCTIONS_APPLICATION_DIRECTORY ?? env.AzureWebJobsScriptRoot ?? process.cwd();
  const { loadStartupCheck: loadCheck } = await import('../host-config/startup-check.ts');
  return loadCheck(directory, env);
}

function warn(check: Check, run: Run | undefined): void {
  if (progress.done) return;
  const lowest = lowestLevel();
  // v3 can send DEBUG only as Trace.
  const sentAs = lowest === 'DEBUG' && run && isModelV3(run.context) ? 'TRACE' : lowest;
  const warning = check(run?.invocation.info.functionName, sentAs);
  if (!warning) return;
  progress.done = true;
  const { message, level, fields, route } = warning;
  report(message, { level, fields, invocation: route === 'invocation' ? run?.invocation : undefined });
}
