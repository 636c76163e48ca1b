// A sink can log, or print while `capture.console` is on, long after its method has returned. Such a record must not come
// back to that sink, or a sink that logs its own failures would never stop. So its work is followed across awaits.
import { config } from '../logger/config.ts';
import { state } from '../state.ts';
import type { Sink } from './sink.ts';

/**
 * Following one call takes about 0.4 µs on Node 24, which is most of what a short record costs. So while every `write`
 * seems to be synchronous, only one in this many records of a burst is followed. A loop through `write` soon meets one.
 */
const FOLLOW_EVERY = 32;

const { guard, sinks: shared } = state;

/** The sinks whose work the running code is, the innermost last. Records that it logs go to none of them. */
export function sinksAtWork(): readonly Sink[] | undefined {
  return shared.work.getStore();
}

/** Runs `work`, and all that it starts, as the work of these sinks. */
export function asWorkOf<Result>(sinks: readonly Sink[], work: () => Result): Result {
  return shared.work.run(sinks, work);
}

/** Whether the sinks must be given the next record with `asWorkOf`. It is asked once for each record. */
export function shouldFollowWrite(): boolean {
  if (shared.followsEveryWrite || config.capture.console) return true;
  // A sink with a queue of its own starts to empty it at the first record of a burst, so that one is always followed.
  if (shared.writesInBurst === 0) void Promise.resolve().then(endBurst);
  return shared.writesInBurst++ % FOLLOW_EVERY === 0;
}

function endBurst(): void {
  shared.writesInBurst = 0;
}

/** Whether a sink is what runs. It may be printing a record, so `capture` must not make another record of that. */
export function isSinkWork(): boolean {
  return guard.writing !== undefined || sinksAtWork() !== undefined;
}
