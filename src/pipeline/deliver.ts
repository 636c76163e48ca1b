import { config } from '../config/config.ts';
import { peek } from '../record/error.ts';
import { HOST_SINK, isHostSink } from '../sinks/host-sink.ts';
import type { Entry, Sink } from '../sinks/sink.ts';
import { state } from '../state.ts';
import { asSinkWork } from './guard.ts';
import { reportFailure } from './report.ts';

const { guard, host } = state;

/**
 * Hands the entry to every sink. It goes to the host instead if they all throw, and to the host as well while the
 * process is dying, when a sink can no longer send anything.
 */
export function deliver(entry: Entry): void {
  const { sinks, taps } = config;
  const writtenBefore = host.written;
  let isSafe = sinks.length === 0;
  for (const sink of sinks) isSafe = offer(sink, entry) || isSafe;
  if (state.ending === 'crash' || state.ending === 'exit') isSafe = sinks.length === 0;
  if (!isSafe && host.written === writtenBefore) offer(HOST_SINK, entry);
  if (taps.length > 0) for (const tap of taps) offer(tap, entry);
}

function offer(sink: Sink, entry: Entry): boolean {
  guard.writing = true;
  try {
    const result: unknown =
      config.capture.console && !isHostSink(sink) ? asSinkWork(() => sink.write(entry)) : sink.write(entry);
    // An async `write` that rejects would otherwise end the process.
    if (result !== undefined && typeof peek(result, 'then') === 'function') {
      Promise.resolve(result).catch((thrown) => reportFailure(sink, 'A sink failed to write a record', thrown));
    }
    return true;
  } catch (thrown) {
    reportFailure(sink, 'A sink failed to write a record', thrown);
    return false;
  } finally {
    guard.writing = false;
  }
}
