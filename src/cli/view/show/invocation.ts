import type { LogRecord } from '../../../record/record.ts';
import type { HostEvent } from '../entry.ts';
import { toNumber, toText } from '../read/stored-record.ts';

const SUMMARY_OUTCOMES = new Map<string, Outcome>([
  ['invocation completed', 'succeeded'],
  ['invocation failed', 'failed'],
]);

type Outcome = 'succeeded' | 'failed';

/** What is known about one invocation. Times are milliseconds since 1970. */
export interface Invocation {
  readonly id: string;
  functionName?: string;
  cold?: boolean;
  outcome?: Outcome;
  durationMs?: number;
  status?: string;
  trigger?: string;
  /** The earliest and the latest moment at which it is known to have been running. */
  start?: number;
  end?: number;
  /** Whether the host announced its start, and so can be expected to announce its end. */
  announced?: boolean;
  warnings: number;
  errors: number;
}

/** Takes in the host's line about the invocation. */
export function learnFromHost(invocation: Invocation, event: HostEvent): void {
  invocation.functionName ??= event.functionName;
  const time = Date.parse(event.timestamp);
  stretch(invocation, time);
  if (event.type === 'started') {
    invocation.announced = true;
    return;
  }
  // The host can fail an invocation whose handler returned, over an output binding for example.
  if (invocation.outcome !== 'failed') invocation.outcome = event.type;
  invocation.durationMs ??= event.durationMs;
  stretch(invocation, time - (event.durationMs ?? 0));
}

/** Takes in one of the invocation's records, and returns it without the fields that move to the block's heading. */
export function learnFromRecord(invocation: Invocation, record: LogRecord, time: number): LogRecord {
  invocation.functionName ??= record.function_name ?? undefined;
  if (record.cold_start) invocation.cold = true;
  if (record.level === 'WARNING') invocation.warnings++;
  if (record.level === 'ERROR' || record.level === 'CRITICAL') invocation.errors++;
  if (!record.late) stretch(invocation, time);

  const outcome = record.logger === 'invocation' ? SUMMARY_OUTCOMES.get(record.message) : undefined;
  if (!outcome) return record;
  const { duration_ms, status, trigger, ...extra } = record.extra;
  const durationMs = toNumber(duration_ms);
  if (invocation.outcome !== 'failed') invocation.outcome = outcome;
  invocation.durationMs = durationMs ?? invocation.durationMs;
  invocation.status = toText(status);
  invocation.trigger = toText(trigger);
  stretch(invocation, time - Math.round(durationMs ?? 0));
  return { ...record, extra };
}

function stretch(invocation: Invocation, time: number): void {
  if (Number.isNaN(time)) return;
  invocation.start = Math.min(invocation.start ?? time, time);
  invocation.end = Math.max(invocation.end ?? time, time);
}
