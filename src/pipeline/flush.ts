import { config } from '../config/config.ts';
import type { Sink } from '../sinks/sink.ts';
import { asSinkWork } from './guard.ts';
import { isFirstComplaint, report, reportFailure } from './report.ts';
import { within } from './within.ts';

/** The host allows five seconds for termination (azure-functions-host, WorkerConstants.cs). */
export const FLUSH_LIMIT_MS = 2000;

/** Flushes the sinks within the time limit. Never rejects, and gives no promise if no sink has a `flush`. */
export function flushSinks(): Promise<void> | undefined {
  if (!config.sinks.some((sink) => sink.flush)) return undefined;
  return within(FLUSH_LIMIT_MS, Promise.all(config.sinks.map(flush))).then((inTime) => {
    if (inTime || !isFirstComplaint('slow flush')) return;
    report(`A sink took over ${FLUSH_LIMIT_MS} ms to flush and was not waited for.`);
  });
}

async function flush(sink: Sink): Promise<void> {
  try {
    await (config.capture.console ? asSinkWork(() => sink.flush?.()) : sink.flush?.());
  } catch (thrown) {
    reportFailure(sink, 'A sink failed to flush', thrown);
  }
}
