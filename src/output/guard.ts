import { shared } from '../shared.ts';
import { report, reportFailure } from './warnings.ts';

/** How many records may be logged from inside one record's filters, getters and sinks. Any more are dropped. */
const MAX_DEFERRED = 1000;

const guard = shared('guard', () => ({
  /** 0 while idle, 1 while a record is being written, and 2 while a record that was logged during that one is. */
  depth: 0,
  /** The app's records that wait until the current record has been written. */
  deferred: [] as (() => void)[],
  /** The library's own work that waits until then. Unlike those records, it is never dropped. */
  waiting: [] as (() => void)[],
  /** Records dropped for being nested too deeply, and the count at which that is next reported. */
  dropped: 0,
  reportAt: 1,
}));

/**
 * Runs the task that writes one record, without throwing and without recursing. A record that is logged from inside a
 * filter, a getter or a sink is written after the current one. Whatever is logged while that second record is written
 * is dropped and counted.
 */
export function guarded<T>(task: (argument: T) => void, argument: T): void {
  if (guard.depth !== 0) {
    if (guard.depth === 1 && guard.deferred.length < MAX_DEFERRED) guard.deferred.push(() => task(argument));
    else guard.dropped++;
    return;
  }
  guard.depth = 1;
  try {
    attempt(task, argument);
    if (guard.deferred.length > 0 || guard.waiting.length > 0) catchUp();
  } catch {
    // `attempt` catches all else, so this is a stack overflow: the app logged when its stack was nearly full.
  } finally {
    guard.depth = 0;
  }
}

/** Like `guarded`, for the library's own work. It runs once no record is being written, and it is never dropped. */
export function whenFree(task: () => void): void {
  if (guard.depth === 0) guarded(task, undefined);
  else guard.waiting.push(task);
}

/** Whether no record is being written. */
export function isFree(): boolean {
  return guard.depth === 0;
}

/**
 * Starts afresh. If the process exits from inside a filter, a getter or a sink, that call never returns, and all later
 * records would wait for it for ever.
 */
export function resetGuard(): void {
  Object.assign(guard, { depth: 0, dropped: 0, reportAt: 1 });
}

function catchUp(): void {
  guard.depth = 2;
  for (const task of guard.deferred.splice(0)) attempt(task, undefined);
  if (guard.dropped >= guard.reportAt) {
    guard.reportAt = guard.dropped * 100;
    report('Records logged from inside a filter, a getter or a sink were dropped to prevent a loop.', {
      fields: { dropped: guard.dropped },
    });
  }
  for (let task = guard.waiting.shift(); task; task = guard.waiting.shift()) attempt(task, undefined);
}

function attempt<T>(task: (argument: T) => void, argument: T): void {
  try {
    task(argument);
  } catch (thrown) {
    reportFailure(guard, 'The logger failed to write a record', thrown);
  }
}
