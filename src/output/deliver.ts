import { config } from '../logger/config.ts';
import { isThenable } from '../peek.ts';
import { rankOf } from '../record/level.ts';
import { OWN_LOGGER } from '../record/line.ts';
import { state } from '../state.ts';
import { keepUntilFlushed } from './flush.ts';
import { whenFree } from './guard.ts';
import { HOST_SINK, isHostSink } from './host-sink.ts';
import { deliveryOf, type Entry, LOWEST_RANK, markAtHost, type Sink, type SinkEntry } from './sink.ts';
import { asWorkOf, shouldFollowWrite, sinksAtWork } from './sink-work.ts';
import { isFirstComplaint, reportInPlace } from './warnings.ts';

const { guard, host, sinks: shared } = state;

/**
 * Hands the entry to every sink. It goes to the host instead if none of them takes it, and to the host as well while
 * the process is dying, when a sink can no longer send anything.
 */
export function deliver(entry: Entry): void {
  const { sinks, taps } = config;
  if (sinks.length === 1 && sinks[0] === HOST_SINK) offer(HOST_SINK, entry, undefined);
  else if (sinks.length > 0) deliverTo(sinks, entry);
  if (taps.length > 0) for (const tap of taps) offer(tap, entry, undefined);
}

function deliverTo(sinks: readonly Sink[], entry: Entry): void {
  const atWork = sinksAtWork();
  if (atWork) {
    shared.followsEveryWrite = true;
    // A warning about one sink cannot rely on the others, which may keep only some records.
    if (entry.logger === OWN_LOGGER) giveToHost([entry]);
  }
  const isFollowed = shouldFollowWrite();
  const writtenBefore = host.written;
  let isLost = false;
  for (const sink of sinks) {
    const isOpen = !atWork?.includes(sink) && !(sink.close && shared.closed.has(sink));
    const workOf = isOpen && isFollowed && !isHostSink(sink) ? [...(atWork ?? []), sink] : undefined;
    if (isOpen && offer(sink, entry, workOf)) {
      if (sink.flush && !sinks.some(isHostSink)) keepUntilFlushed(sink, entry);
    } else {
      isLost = noteMissed(sink, entry);
    }
  }
  // Counting also notices a sink that has given the host a copy of the entry.
  if (host.written !== writtenBefore) markAtHost(entry);
  else if (isLost || state.ending === 'crash' || state.ending === 'exit') offerToHost(entry);
}

function offerToHost(entry: SinkEntry): void {
  if (!markAtHost(entry)) offer(HOST_SINK, entry, undefined);
}

/** Whether the sink took the entry. With `workOf`, its `write` runs as the work of those sinks. */
function offer(sink: Sink, entry: SinkEntry, workOf: readonly Sink[] | undefined): boolean {
  guard.writing = sink;
  try {
    const result: unknown = workOf ? writeAsWorkOf(workOf, sink, entry) : sink.write(entry);
    if (result !== undefined && isThenable(result)) watchWrite(sink, entry, result);
    return true;
  } catch (thrown) {
    reportSinkFailure(sink, 'write a record', thrown);
    return false;
  } finally {
    guard.writing = undefined;
  }
}

function writeAsWorkOf(sinks: readonly Sink[], sink: Sink, entry: SinkEntry): unknown {
  return asWorkOf(sinks, () => sink.write(entry));
}

/** An async `write` that rejects would otherwise end the process. */
function watchWrite(sink: Sink, entry: SinkEntry, writing: unknown): void {
  shared.followsEveryWrite = true;
  Promise.resolve(writing).catch((thrown) => {
    if (noteMissed(sink, entry)) giveToHost([entry]);
    reportSinkFailure(sink, 'write a record', thrown);
  });
}

/** Notes that the sink does not have the entry, or has lost it. Returns whether no sink is left that has it. */
export function noteMissed(sink: Sink, entry: SinkEntry): boolean {
  const missedBy = deliveryOf(entry)?.missedBy ?? [];
  missedBy.push(sink);
  return config.sinks.every((each) => missedBy.includes(each) || isBelowLevelOf(each, entry));
}

function isBelowLevelOf(sink: Sink, { level }: SinkEntry): boolean {
  const lowest: unknown = Reflect.get(sink, LOWEST_RANK);
  return typeof lowest === 'number' && rankOf(level) < lowest;
}

/** Gives the host those of the entries that it does not have yet. */
export function giveToHost(entries: readonly SinkEntry[]): void {
  if (config.sinks.some(isHostSink)) return;
  whenFree(() => {
    for (const entry of entries) offerToHost(entry);
  });
}

/** Writes a warning that goes to the host, and to every sink but these. */
export function reportAbout(
  sinks: readonly Sink[],
  message: string,
  details: Parameters<typeof reportInPlace>[1],
): void {
  whenFree(() => asWorkOf(sinks, () => reportInPlace(message, details)));
}

/** Reports the sink's first failure to do something. */
export function reportSinkFailure(sink: Sink, action: string, thrown: unknown): void {
  if (!isFirstComplaint(sink)) return;
  reportAbout([sink], `A sink failed to ${action}. Its later failures are not reported.`, {
    caught: { value: thrown },
  });
}
