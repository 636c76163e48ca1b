// What becomes of the records that sinks still hold when the app ends.

import { within } from '../invocation/within.ts';
import { config } from '../logger/config.ts';
import { state } from '../state.ts';
import { reportAbout, reportSinkFailure } from './deliver.ts';
import { flushSink } from './flush.ts';
import { isHostSink } from './host-sink.ts';
import { IN_TRANSIT, type Sink } from './sink.ts';
import { asWorkOf } from './sink-work.ts';

/** The host allows five seconds for termination (azure-functions-host, WorkerConstants.cs), and the app needs some. */
export const CLOSE_LIMIT_MS = 3000;

const { sinks: shared } = state;

/** Has the sinks send what they hold, and leaves them open. */
export function sendPending(): void {
  for (const sink of config.sinks) void flushSink(sink, 'ending');
  void drainQueues();
}

/**
 * Flushes and closes the sinks, and empties their queues. What is still pending after `limitMs` goes to the host.
 * Never rejects, and gives no promise if the host sink is the only one.
 */
export function closeSinks(limitMs: number): Promise<void> | undefined {
  const open = new Set(config.sinks.filter((sink) => !isHostSink(sink)));
  if (open.size === 0) return undefined;
  const closing = [...open].map((sink) => flushAndClose(sink).then(() => open.delete(sink)));
  // A queue may be inside a sink that does not pass `close` on, and closing one sink may add to another's queue.
  const done = Promise.all([drainQueues(), ...closing]).then(drainQueues);

  return within(limitMs, done).then(() => {
    // A queue makes its own report, which says more, but only of the records that it still has.
    const queued = [...shared.queues].flatMap((queue) => (queue.isEmpty ? [] : [...queue.sinks]));
    const late = [...open].filter((sink) => !queued.includes(sink) || inTransit(sink) > 0);
    abandonPending();
    if (late.length > 0) reportLate(late, limitMs);
  });
}

function reportLate(late: readonly Sink[], limitMs: number): void {
  const message = `A sink had not closed after ${limitMs} ms and was not waited for.`;
  const records = late.reduce((sum, sink) => sum + inTransit(sink), 0);
  if (records === 0) reportAbout(late, message, {});
  else reportAbout(late, `${message} Up to ${records} of its records may not have arrived.`, { fields: { records } });
}

function inTransit(sink: Sink): number {
  const count: unknown = Reflect.get(sink, IN_TRANSIT);
  return typeof count === 'number' ? count : 0;
}

/** Gives the host all that is queued or not yet flushed, before returning. */
export function abandonPending(): void {
  for (const flushes of shared.flushes.values()) flushes.abandon();
  for (const queue of shared.queues) queue.abandon();
}

async function flushAndClose(sink: Sink): Promise<void> {
  await flushSink(sink, 'ending');
  if (!sink.close) return;
  const closing = shared.closed.get(sink) ?? Promise.resolve().then(() => close(sink));
  shared.closed.set(sink, closing);
  await closing;
}

async function close(sink: Sink): Promise<void> {
  try {
    await asWorkOf([sink], () => sink.close?.());
    // Records may have come during the last flush. A sink that counts them has now delivered those too.
    if (Reflect.get(sink, IN_TRANSIT) === 0) shared.flushes.delete(sink);
  } catch (thrown) {
    reportSinkFailure(sink, 'close', thrown);
  }
}

function drainQueues(): Promise<unknown> {
  return Promise.all([...shared.queues].map((queue) => queue.drain()));
}
