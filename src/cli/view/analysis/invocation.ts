import type { LogRecord } from '../../../record/record.ts';
import { toNumber, toText } from '../json.ts';
import { type HostEvent, isErrorLevel, isServerError, isSummary, isToolError, type Line } from '../line.ts';

type Outcome = 'succeeded' | 'failed';

const HAS_FRACTION = /:\d\d:\d\d[.,]\d/;

/** An invocation with its lines, or else one line that belongs to no invocation. */
export interface Story {
  readonly invocation?: Invocation;
  readonly lines: readonly Line[];
  /** If some of the invocation's lines were handed on before these: what was known then. */
  readonly earlier?: Invocation;
  /** It was handed on for lack of room, so more of it may come. */
  readonly isEarly?: boolean;
}

/** What is known about one invocation. Times are milliseconds since 1970. */
export interface Invocation {
  /** Under Core Tools 5 this is only the start of the id, until a record gives the rest. */
  id: string;
  functionName?: string;
  cold?: boolean;
  /** What the host or the summary record reported. `outcomeOf` also weighs the facts below. */
  reported?: Outcome;
  /** What the summary record says of the handler. */
  handler?: 'returned' | 'threw';
  /** Whether it is an MCP tool that answered with `isError`. */
  toolError?: boolean;
  /** Whether the host stopped it for taking too long. */
  timedOut?: boolean;
  /** Whether it came close to its time-out. It may still have completed. */
  timingOut?: boolean;
  /** The `reason` of its `invocation interrupted` record. */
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
  /** The highest `seq` so far. */
  seq: number;
  warnings: number;
  errors: number;
}

/** An invocation of which nothing is known yet. */
export function newInvocation(id: string): Invocation {
  return { id, seq: 0, warnings: 0, errors: 0 };
}

/** How the invocation ended for its caller, or `undefined` if the input does not tell. */
export function outcomeOf(invocation: Invocation): Outcome | undefined {
  const { reported, status, toolError, timedOut, interruptedBy, crashed } = invocation;
  if (timedOut || toolError || isServerError(status)) return 'failed';
  return reported ?? (interruptedBy !== undefined || crashed === 'while running' ? 'failed' : undefined);
}

/** When it started, as well as the input tells. */
export function startOf({ start, roughStart }: Invocation): number | undefined {
  return start ?? roughStart;
}

/** Its duration, or else the time from its first line to its last. */
export function elapsed({ durationMs, start = 0, end = 0 }: Invocation): number {
  return durationMs ?? end - start;
}

/** A line's place on the timeline. A host's time in whole seconds has none: it would put a failure before its cause. */
export function timeOf({ record, event, origin, writtenTime = '' }: Line): number {
  return (event || origin === 'console') && !HAS_FRACTION.test(writtenTime) ? Number.NaN : Date.parse(record.timestamp);
}

/** Takes in one of the invocation's lines. */
export function learn(invocation: Invocation, line: Line): void {
  const { record, event, level } = line;
  const time = timeOf(line);
  invocation.functionName ??= record.function_name ?? undefined;
  if (!record.late) stretch(invocation, time);
  if (event) {
    const stated = Date.parse(record.timestamp);
    if (!Number.isNaN(stated)) invocation.roughStart = Math.min(invocation.roughStart ?? stated, stated);
    invocation.writtenTime ||= line.writtenTime;
    learnFromHost(invocation, event, time);
    return;
  }
  invocation.seq = Math.max(invocation.seq, record.seq ?? 0);
  if (record.cold_start) invocation.cold = true;
  if (level === 'WARNING') invocation.warnings++;
  if (isErrorLevel(level)) invocation.errors++;
  if (record.logger === 'invocation') learnFromLibrary(invocation, record, time);
}

function learnFromHost(invocation: Invocation, event: HostEvent, time: number): void {
  if (event.type === 'started') invocation.announced = true;
  else if (event.type === 'timed out') invocation.timedOut = true;
  else report(invocation, event.type);
  invocation.status ||= event.status;
  if (event.durationMs !== undefined && !(invocation.handler && invocation.durationMs !== undefined)) {
    invocation.durationMs = event.durationMs;
  }
  // A row of `requests` has the time of the start, and an `Executed` line has the time of the end.
  stretch(invocation, time + (event.timedFromStart ? 1 : -1) * Math.round(event.durationMs ?? 0));
}

function learnFromLibrary(invocation: Invocation, record: LogRecord, time: number): void {
  const { message, extra } = record;
  const durationMs = toNumber(extra.duration_ms);
  stretch(invocation, time - Math.round(durationMs ?? 0));
  invocation.trigger ||= toText(extra.trigger);
  if (isSummary(record)) {
    invocation.handler = message === 'invocation failed' ? 'threw' : 'returned';
    report(invocation, invocation.handler === 'threw' ? 'failed' : 'succeeded');
    invocation.toolError ||= isToolError(record);
    invocation.durationMs = durationMs ?? invocation.durationMs;
    invocation.status = toText(extra.status) || invocation.status;
  } else if (message === 'invocation interrupted') {
    invocation.interruptedBy = toText(extra.reason);
    // Of a worker that died, only the last sign of life is known.
    if (extra.reason !== 'died') invocation.durationMs ??= durationMs;
  } else if (message === 'invocation timing out') invocation.timingOut = true;
  else if (message === 'worker crashed') invocation.crashed = record.late ? 'afterwards' : 'while running';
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
