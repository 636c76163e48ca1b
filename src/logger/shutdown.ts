import type { Sink } from '../sink/sink.ts';
import { shared } from '../state.ts';
import { config } from './config.ts';
import { asSinkWork } from './guard.ts';
import { within } from './within.ts';
import { isFirstComplaint, report, reportFailure } from './write.ts';

/** The host allows five seconds for termination (azure-functions-host, WorkerConstants.cs). */
export const FLUSH_LIMIT_MS = 2000;

const shutdown = shared('shutdown', () => ({
  tasks: new Set<() => void>(),
  /** Undoes what set-up and the bridges did. Run by `resetLogging`. */
  undo: [] as (() => void)[],
  watching: false,
}));

/** Runs `task` when the app ends, while records can still be written. Returns a function that forgets it. */
export function beforeShutdown(task: () => void): () => void {
  shutdown.tasks.add(task);
  if (!shutdown.watching) process.once('exit', runShutdownTasks);
  shutdown.watching = true;
  return () => void shutdown.tasks.delete(task);
}

export function runShutdownTasks(): void {
  for (const task of [...shutdown.tasks]) task();
}

/** Remembers how to take back a patch or a hook. */
export function onReset(undo: () => void): void {
  shutdown.undo.push(undo);
}

export function runResets(): void {
  for (const undo of shutdown.undo.splice(0).reverse()) undo();
}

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
