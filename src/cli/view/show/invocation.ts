import type { Level } from '../../../record/level.ts';
import type { LogRecord } from '../../../record/record.ts';
import { type HostEvent, isErrorLevel, type RecordItem } from '../item.ts';
import { toNumber, toText } from '../read/stored-record.ts';

type Outcome = 'succeeded' | 'failed';

const SUMMARY_OUTCOMES = new Map<string, Outcome>([
  ['invocation completed', 'succeeded'],
  ['invocation failed', 'failed'],
]);

/** What is known about one invocation. Times are milliseconds since 1970. */
export interface Invocation {
  /** Under Core Tools 5 this is only the start of the id, until a record gives the rest. */
  id: string;
  functionName?: string;
  cold?: boolean;
  /** What the host or the summary record reported. `outcomeOf` also weighs the facts below. */
  reported?: Outcome;
  /** Whether the summary record says that the handler returned. */
  returned?: boolean;
  /** Whether the host stopped it for taking too long. */
  timedOut?: boolean;
  /** Whether it came close to its time-out. It may still have completed. */
  timingOut?: boolean;
  /** What ended the process while it ran: `crash`, `exit` or `terminate`. */
  interruptedBy?: string;
  /** Set if its own code crashed the worker. */
  crashed?: 'while running' | 'afterwards';
  durationMs?: number;
  status?: string;
  trigger?: string;
  /** The earliest and the latest moment at which it is known to have been running. */
  start?: number;
  end?: number;
  /** Where `start` is unknown, these stand in for it: a time in whole seconds, or else one that has no zone. */
  roughStart?: number;
  writtenTime?: string;
  /** Whether the host announced its start, and so can be expected to announce its end. */
  announced?: boolean;
  /** Whether one of its records has passed `--trace`, and one has passed `--where`. */
  inTrace?: boolean;
  meetsWhere?: boolean;
  warnings: number;
  errors: number;
}

/** How the invocation ended for its caller, or `undefined` if the input does not tell. */
export function outcomeOf({ reported, status, timedOut, interruptedBy, crashed }: Invocation): Outcome | undefined {
  if (timedOut || isServerError(status)) return 'failed';
  return reported ?? (interruptedBy !== undefined || crashed === 'while running' ? 'failed' : undefined);
}

/** Whether the record is the one that `summary: true` writes. */
export function isSummary({ logger, message }: LogRecord): boolean {
  return logger === 'invocation' && SUMMARY_OUTCOMES.has(message);
}

/** The level that `--level` goes by. A returned 5xx is logged as INFO, but it is a failure, so it counts as an error. */
export function levelForFilter({ record, event }: RecordItem): Level {
  const status = isSummary(record) ? toText(record.extra.status) : event?.status;
  return isServerError(status) && !isErrorLevel(record.level) ? 'ERROR' : record.level;
}

/** Takes in the host's line about the invocation. */
export function learnFromHost(invocation: Invocation, event: HostEvent, time: number): void {
  stretch(invocation, time);
  if (event.type === 'started') invocation.announced = true;
  else if (event.type === 'timed out') invocation.timedOut = true;
  else report(invocation, event.type);
  invocation.status ||= event.status;
  invocation.durationMs ??= event.durationMs;
  // A row of `requests` has the time of the start, and an `Executed` line has the time of the end.
  stretch(invocation, time + (event.timedFromStart ? 1 : -1) * Math.round(event.durationMs ?? 0));
}

/** Takes in one of the invocation's records, and returns it without the fields that move to the block's heading. */
export function learnFromRecord(invocation: Invocation, record: LogRecord, time: number): LogRecord {
  invocation.functionName ??= record.function_name ?? undefined;
  if (record.cold_start) invocation.cold = true;
  if (record.level === 'WARNING') invocation.warnings++;
  if (isErrorLevel(record.level)) invocation.errors++;
  if (!record.late) stretch(invocation, time);
  if (record.logger !== 'invocation') return record;

  const { duration_ms, ...fields } = record.extra;
  const durationMs = toNumber(duration_ms);
  const outcome = SUMMARY_OUTCOMES.get(record.message);
  if (outcome) {
    const { status, trigger, ...extra } = fields;
    report(invocation, outcome);
    invocation.returned = outcome === 'succeeded';
    invocation.durationMs = durationMs ?? invocation.durationMs;
    invocation.status = toText(status) || invocation.status;
    invocation.trigger = toText(trigger);
    stretch(invocation, time - Math.round(durationMs ?? 0));
    return { ...record, extra };
  }
  if (record.message === 'invocation interrupted') {
    const { reason, trigger, ...extra } = fields;
    invocation.trigger ||= toText(trigger);
    invocation.interruptedBy = toText(reason);
    invocation.durationMs ??= durationMs;
    stretch(invocation, time - Math.round(durationMs ?? 0));
    return { ...record, extra };
  }
  if (record.message === 'invocation timing out') {
    invocation.timingOut = true;
    stretch(invocation, time - Math.round(durationMs ?? 0));
    return { ...record, extra: fields };
  }
  if (record.message === 'worker crashed') invocation.crashed = record.late ? 'afterwards' : 'while running';
  return record;
}

function isServerError(status: string | undefined): boolean {
  return Number(status) >= 500;
}

// The host can fail an invocation whose handler returned, over an output binding for example.
function report(invocation: Invocation, outcome: Outcome): void {
  if (invocation.reported !== 'failed') invocation.reported = outcome;
}

function stretch(invocation: Invocation, time: number): void {
  if (Number.isNaN(time)) return;
  invocation.start = Math.min(invocation.start ?? time, time);
  invocation.end = Math.max(invocation.end ?? time, time);
}
