import type { Level } from '../../record/level.ts';
import type { LogRecord } from '../../record/record.ts';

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

/** What a line or a record is about, as far as it tells. Every `LogRecord` is one. */
export interface Subject
  extends Pick<LogRecord, 'timestamp' | 'logger' | 'function_name' | 'invocation_id' | 'trace_id'> {
  readonly level: Level | undefined;
}

/** A record of ours, or a row of an export in the shape of one. */
export interface RecordItem {
  readonly kind: 'record';
  readonly record: LogRecord;
  readonly event?: HostEvent;
  /**
   * `host` marks a row that this package may not have written, such as a plain `context.log` call. `lean` marks a lean
   * line, whose time and ids are the host's and which has no `seq`. `exception row` marks a sink's second row.
   */
  readonly origin?: 'host' | 'lean' | 'exception row';
  /** The size in UTF-8 of the text that Azure stores for it: its line, or its row's message and a sink's dimensions. */
  readonly bytes: number;
  /** The row's time, as written. */
  readonly writtenTime?: string;
}

/** A line of console output that is not a record. */
export interface TextItem {
  readonly kind: 'text';
  readonly text: string;
  /** The line without its prefix of times and tags. */
  readonly message: string;
  /** The size of `message` in UTF-8. */
  readonly bytes: number;
  readonly subject?: Subject;
  readonly event?: HostEvent;
  /** It is a further line of the message before it, such as a stack frame. */
  readonly continues?: boolean;
  /** It only gives the level and the category of the next line, as `info: Function.order[1]` does in a container. */
  readonly isHeading?: boolean;
  /** The time in its prefix, as written. It may lack a date or a zone. */
  readonly writtenTime?: string;
}

/** What looks like a record or a row, but is cut short or broken. */
interface UnreadableItem {
  readonly kind: 'unreadable';
  readonly text: string;
  readonly line: number;
  /** It is a further piece of the same record, which is not counted again. */
  readonly continued?: boolean;
}

/** One thing found in the input, whatever its format. */
export type Item = RecordItem | TextItem | UnreadableItem;

/** The item for a line that tells nothing about itself. */
export function textItem(text: string, message = text): TextItem {
  return { kind: 'text', text, message, bytes: Buffer.byteLength(message) };
}

/** A step between reading and printing. Each method yields what is ready, and may do no work until it is iterated. */
export interface Stage<Result> {
  add(item: Item): Iterable<Result>;
  /** Called a few times a second while a pipe is open. */
  tick(): Iterable<Result>;
  end(): Iterable<Result>;
}

/** Turns items into the lines to print. */
export type Presenter = Stage<string>;

/** Takes a remark for the user. Each is printed once, on stderr, after the output. */
export type Note = (text: string) => void;

/** Core Tools 5 prints only this much of an invocation id. */
export const SHORT_ID_LENGTH = 8;

/** Whether `level` is ERROR or CRITICAL. */
export function isErrorLevel(level: Level | undefined): boolean {
  return level === 'ERROR' || level === 'CRITICAL';
}
