import type { Level } from '../../record/level.ts';
import type { LogRecord } from '../../record/record.ts';
import { toText } from './json.ts';

/** What a line or a row of the host says has happened to an invocation. */
export interface HostEvent {
  readonly type: 'started' | 'succeeded' | 'failed' | 'timed out';
  readonly durationMs?: number;
  /** Whether the row's time is that of the invocation's start, as in `requests`. */
  readonly timedFromStart?: boolean;
  /** The HTTP status, which only a row of `requests` gives. */
  readonly status?: string;
  /** Why it failed, in the host's words. A line that continues a failure has the next line of the reason here. */
  readonly reason?: string;
}

/** One thing found in the input, whatever its format: a record, or other text in the form of one. */
export interface Line {
  readonly record: LogRecord;
  /** The level that filters and counts go by, if the line tells one. */
  readonly level: Level | undefined;
  /**
   * What it was, unless it was a full record:
   * - `console`: console output that is not a record.
   * - `host`: a row that this package may not have written, such as a plain `context.log` call.
   * - `lean`: a lean line, whose time and ids are the host's and which has no `seq`.
   * - `exception row`: a sink's second row for a record with an exception.
   * - `unreadable`: what looks like a record or a row, but is cut short or broken.
   */
  readonly origin?: 'console' | 'host' | 'lean' | 'exception row' | 'unreadable';
  readonly event?: HostEvent;
  /** The size in UTF-8 of the text that Azure stores for it: its line, or its row's message and a sink's dimensions. */
  readonly bytes: number;
  /** The time of its row or in its prefix, as written. It may lack a date or a zone. */
  readonly writtenTime?: string;
  /** Console output or unreadable text as it was written, with its prefix. */
  readonly text?: string;
  /** It is a further line of the message before it, such as a stack frame, or a further piece of an unreadable line. */
  readonly continues?: boolean;
  /** It only gives the level and the category of the next line, as `info: Function.order[1]` does in a container. */
  readonly isHeading?: boolean;
  /** Where an unreadable line stands in its input. */
  readonly number?: number;
}

/** A step between reading and printing, which hands what is ready to the next. */
export interface Stage<Part> {
  add(part: Part): void;
  /** Called at the end of the input, and before that a few times a second while a pipe is open. */
  flush(isEnd: boolean): void;
}

/** The stage that takes lines with `add`, and at a flush calls `release` before the next stage's own. */
export function stage<Part>(
  next: Stage<Part>,
  add: (line: Line) => void,
  release?: (isEnd: boolean) => void,
): Stage<Line> {
  return {
    add,
    flush(isEnd) {
      release?.(isEnd);
      next.flush(isEnd);
    },
  };
}

/** Takes a remark for the user. Each is printed once, on stderr, after the output. */
export type Note = (text: string) => void;

/** Core Tools 5 prints only this much of an invocation id. */
export const SHORT_ID_LENGTH = 8;

/** Whether `level` is ERROR or CRITICAL. */
export function isErrorLevel(level: Level | undefined): boolean {
  return level === 'ERROR' || level === 'CRITICAL';
}

/** The line for a record. Release 0.2 logged a returned 5xx as INFO, and the host calls it a success. */
export function lineOf(record: LogRecord, bytes: number, origin?: Line['origin'], event?: HostEvent): Line {
  const failed = isSummary(record)
    ? isServerError(toText(record.extra.status)) || isToolError(record)
    : isServerError(event?.status);
  return { record, bytes, origin, event, level: failed && !isErrorLevel(record.level) ? 'ERROR' : record.level };
}

/** Whether the record is the one that sums up an invocation. */
export function isSummary({ logger, message }: LogRecord): boolean {
  return logger === 'invocation' && (message === 'invocation completed' || message === 'invocation failed');
}

/** Whether it is an HTTP status of 500 or more. */
export function isServerError(status: string | undefined): boolean {
  return Number(status) >= 500;
}

/** Whether a summary says that an MCP tool answered with an error. An export keeps the flag as text. */
export function isToolError({ extra }: LogRecord): boolean {
  return /^true$/i.test(toText(extra.tool_error));
}
