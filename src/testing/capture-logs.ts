import { config, configure } from '../logger/config.ts';
import type { SinkEntry } from '../output/sink.ts';
import type { LogRecord } from '../record/record.ts';
import { undoSteps } from '../shared.ts';
import { takeConsole } from './console.ts';

/** The records written since `captureLogs` was called. */
export interface CapturedLogs {
  /** Redacted, as every sink gets them. The array grows as records are written. */
  readonly records: readonly LogRecord[];
  /** The same records as JSON lines. */
  readonly lines: readonly string[];
  /** Forgets the records so far. */
  clear(): void;
  /** Stops collecting. `resetLogging` does so too. */
  stop(): void;
}

/**
 * Collects every record, and keeps them off the console meanwhile. It works with or without `setupLogging` and a test host.
 *
 * @example
 * const logs = captureLogs();
 * chargeCard(order);
 * expect(logs.records).toMatchObject([{ message: 'card charged' }]);
 */
export function captureLogs(): CapturedLogs {
  const records: LogRecord[] = [];
  const lines: string[] = [];
  const tap = ({ line }: SinkEntry): void => {
    lines.push(line);
    records.push(JSON.parse(line));
  };
  configure({ taps: [...config.taps, tap] });
  const restoreConsole = takeConsole(() => {});
  const stop = (): void => {
    configure({ taps: config.taps.filter((other) => other !== tap) });
    restoreConsole();
  };
  undoSteps.push(stop);
  const clear = (): void => {
    records.length = 0;
    lines.length = 0;
  };
  return { records, lines, clear, stop };
}
