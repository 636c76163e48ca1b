import { builtin } from '../builtin.ts';
import { shared } from '../state.ts';

/** Records logged from inside one other record's filters, getters and sinks. */
const MAX_DEFERRED = 1000;

interface Guard {
  /** 0: idle. 1: a record is on the path. 2: a record that was logged from inside that one is. */
  depth: 0 | 1 | 2;
  /** A sink has the record. What it prints is that record, so `capture` lets it through. */
  writing: boolean;
  deferred: (() => void)[];
  /** Records dropped for being nested too deeply, and the count at which that is next reported. */
  dropped: number;
  reportAt: number;
  /** Our own reports, which wait for the path to be free but are never dropped. */
  reports: (() => void)[];
  onTrouble: ((trouble: { dropped: number } | { thrown: unknown }) => void) | undefined;
}

export const guard = shared<Guard>('guard', () => ({
  depth: 0,
  writing: false,
  deferred: [],
  dropped: 0,
  reportAt: 1,
  reports: [],
  onTrouble: undefined,
}));

/** Follows a sink's own asynchronous work, such as a batch that it prints later. */
const sinkWork = shared('sink-work', () => new (builtin('node:async_hooks').AsyncLocalStorage)<boolean>());

/** Runs a sink's method so that `capture.console` lets through whatever it prints, now or later. */
export function asSinkWork<Result>(work: () => Result): Result {
  return sinkWork.run(true, work);
}

export function isSinkWork(): boolean {
  return guard.writing || sinkWork.getStore() === true;
}

/**
 * Runs one record's trip along the path, without throwing and without recursing. A record logged from inside a
 * filter, a getter or a sink follows the current one. Whatever is logged from inside that one is dropped and counted.
 */
export function guarded<T>(task: (argument: T) => void, argument: T): void {
  if (guard.depth !== 0) {
    if (guard.depth === 1 && guard.deferred.length < MAX_DEFERRED) guard.deferred.push(() => task(argument));
    else guard.dropped++;
    return;
  }
  guard.depth = 1;
  try {
    task(argument);
  } catch (thrown) {
    guard.reports.push(() => guard.onTrouble?.({ thrown }));
  }
  try {
    if (guard.deferred.length > 0 || guard.reports.length > 0) catchUp();
  } catch {
    // Only a stack that was already nearly full gets here.
  } finally {
    guard.depth = 0;
  }
}

/** Runs a report of the library's own as soon as the path is free. */
export function whenFree(report: () => void): void {
  if (guard.depth === 0) guarded(report, undefined);
  else guard.reports.push(report);
}

function catchUp(): void {
  guard.depth = 2;
  for (const task of guard.deferred.splice(0)) attempt(task);
  if (guard.dropped >= guard.reportAt) {
    guard.reportAt = guard.dropped * 100;
    guard.onTrouble?.({ dropped: guard.dropped });
  }
  for (let report = guard.reports.shift(); report; report = guard.reports.shift()) attempt(report);
}

function attempt(task: () => void): void {
  try {
    task();
  } catch {
    // The encoder and the sinks catch their own errors, so nothing is left that could be reported safely.
  }
}
