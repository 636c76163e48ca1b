// What goes wrong before the first invocation. On most plans the app is loaded into a worker that was started ahead of
// time, and the host drops that worker's console output until it has taken it over (azure-functions-host, WorkerProcess.cs).
import type { Channel } from '../invocation/invocation.ts';
import { NO_SCOPE } from '../invocation/scope.ts';
import { config, configure } from '../logger/config.ts';
import { asResent, deliveryOf, type SinkEntry } from '../output/sink.ts';
import { safely } from '../output/warnings.ts';
import { isError, peek } from '../peek.ts';
import { RANK } from '../record/level.ts';
import { shared } from '../shared.ts';
import type { CoreApi } from './core-api.ts';
import { writePostMortem } from './last-records.ts';
import { maskInPlace } from './thrown-error.ts';

const MAX_KEPT = 100;
/** The worker sets this on an error that kept the app from loading, before it tells the host (startApp.ts). */
const SYSTEM_FLAG = 'isAzureFunctionsSystemError';
const LOAD_FAILURE = 'Worker was unable to load ';

const startUp = shared('startUp', () => ({
  /** The warnings and errors that have gone to a console which may not be read. */
  printed: [] as SinkEntry[],
  core: undefined as CoreApi | undefined,
  stopWatching: undefined as (() => void) | undefined,
  reported: new WeakSet<object>(),
}));

/** Watches the app's start, until the first invocation. */
export function watchStartUp(core: CoreApi, undo: (() => unknown)[]): void {
  const { env } = process;
  const isInAzure = Boolean(
    env.WEBSITE_SKU ?? env.WEBSITE_PLACEHOLDER_MODE ?? env.WEBSITE_INSTANCE_ID ?? env.WEBSITE_SITE_NAME,
  );
  const tap = (entry: SinkEntry): void => {
    const isPrinted = RANK[entry.level] >= RANK.WARNING && deliveryOf(entry).isAtHost;
    // The last one may be the failure.
    if (isPrinted) startUp.printed[Math.min(startUp.printed.length, MAX_KEPT)] = entry;
  };
  if (isInAzure) configure({ taps: [...config.taps, tap] });
  // The worker catches an error from the app's files itself, and setting this flag is all that it shows of that.
  watchFlag(Error.prototype, undefined);
  startUp.core = core;
  startUp.stopWatching = () => {
    startUp.stopWatching = startUp.core = undefined;
    startUp.printed = [];
    Reflect.deleteProperty(Error.prototype, SYSTEM_FLAG);
    if (isInAzure) configure({ taps: config.taps.filter((other) => other !== tap) });
  };
  undo.push(() => startUp.stopWatching?.());
}

function watchFlag(target: object, value: unknown): void {
  Reflect.defineProperty(target, SYSTEM_FLAG, {
    configurable: true,
    enumerable: target !== Error.prototype,
    get: () => value,
    set(this: object, next: unknown) {
      // The worker's own errors have the flag from the start, and get it again if they end the loading.
      watchFlag(this, next);
      // For a function of model v3, the worker sets the message just after the flag.
      queueMicrotask(() => safely(() => onFlagged(this)));
    },
  });
}

function onFlagged(error: object): void {
  if (!isError(error) || !String(peek(error, 'message')).startsWith(LOAD_FAILURE) || startUp.reported.has(error))
    return;
  startUp.reported.add(error);
  reportFailedStart(error);
  // The worker keeps this very object to send it, and the app will never see it again.
  maskInPlace(error, undefined);
}

/** Writes `start-up failed`. No invocation will follow, so the worker's own log is the only other way to the host. */
export function reportFailedStart(thrown: unknown): void {
  if (!config.postMortem) return;
  writePostMortem(NO_SCOPE, 'CRITICAL', { message: 'start-up failed', fields: undefined, caught: { value: thrown } });
  // Of a worker that was started ahead of time, the host passes on only errors (azure-functions-host, DeferredLogger.cs).
  for (const entry of startUp.printed.splice(0)) startUp.core?.log?.('error', 'system', asResent(entry).line);
}

/** Called as each invocation starts. The first one carries the repeats of the start's warnings and errors. */
export function endStartUp(channel: Channel | undefined): void {
  if (!startUp.stopWatching || !channel) return;
  for (const { level, line } of startUp.printed.map(asResent)) channel.send(level, line, line);
  startUp.stopWatching();
}
