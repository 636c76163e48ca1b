import type { EncodedException } from './exception.ts';
import type { TakenKeys } from './fields.ts';
import { fitLine } from './fit.ts';
import { flat, stringify } from './json.ts';
import type { Level } from './level.ts';
import { MAX_NAME } from './limits.ts';
import type { LogRecord } from './record.ts';

/** A record whose values are all JSON already. Only the moment of writing is missing: `seq`, `late`, `buffered`. */
export interface EncodedRecord {
  readonly time: number;
  readonly level: Level;
  /** The inside of a JSON string. */
  readonly message: string;
  readonly exception: EncodedException | undefined;
  /** The members of `extra`. Fields that many records share are put in front of them later. */
  extra: string;
  keys: TakenKeys;
  truncated: boolean;
  readonly kind: LogRecord['kind'];
  /** 0 on the main thread. */
  readonly threadId: number;
  /** From `withTrace`, in place of its invocation's. */
  readonly trace: Trace | undefined;
}

/** The parts of a W3C `traceparent`. */
export interface Trace {
  readonly traceId: string;
  readonly spanId: string;
  readonly flags: string;
}

/** What a record says of its invocation. */
export interface Identity {
  readonly invocationId: string;
  readonly functionName: string;
  /** The 32 hex digits of a valid `traceparent`. */
  readonly traceId: string | undefined;
  /** The parent id of that `traceparent`. */
  readonly spanId: string | undefined;
  /** True for the first invocation that this process sees. */
  readonly coldStart: boolean;
}

/** An invocation's share of the line, serialized once. */
export interface Stamp {
  /** From the quote that closes the message up to the value of `exception`. */
  readonly ids: string;
  /** The same, on to the opening of `extra`, for a record without an exception. */
  readonly idsToExtra: string;
  /** From the brace that closes `extra`. */
  readonly span: string;
  /** The same, on to the value of `seq`. */
  readonly spanToSeq: string;
  /** All of that in one piece, for a record with neither an exception nor fields. */
  readonly idsToSeq: string;
}

/** The keys between the timestamp and the message. `logger` is JSON. */
export function encodeHead(level: Level, logger: string): string {
  return flat('Z","level":"', level, '","logger":', logger, ',"message":"');
}

export function encodeStamp(identity: Partial<Identity> | undefined): Stamp {
  const text = (value: string | undefined): string =>
    value === undefined ? 'null' : stringify(value.slice(0, MAX_NAME));
  const ids = `","invocation_id":${text(identity?.invocationId)},"function_name":${text(identity?.functionName)},"trace_id":${text(identity?.traceId)},"cold_start":${identity?.coldStart ?? null},"exception":`;
  const span = identity?.spanId ? `},"span_id":${text(identity.spanId)}` : '}';
  const idsToExtra = flat(ids, 'null,"extra":{');
  const spanToSeq = flat(span, ',"seq":');
  return { ids, idsToExtra, span, spanToSeq, idsToSeq: flat(idsToExtra, spanToSeq) };
}

/** The finished line. `seq` is 0 outside a running invocation; `flag` is `''` or a key to set to true. */
export function assembleLine(
  record: Omit<EncodedRecord, 'keys' | 'trace'>,
  head: string,
  stamp: Stamp,
  seq: number,
  flag: '' | 'late' | 'buffered',
): string {
  const { exception, extra } = record;
  let line = lineStart(record.time) + head + record.message;
  // The usual record is made of as few pieces as can be: flattening them is the largest part of its cost.
  if (seq > 0 && flag === '' && !exception && !record.truncated && record.threadId === 0 && !record.kind) {
    return fitLine(
      `${extra === '' ? line + stamp.idsToSeq : line + stamp.idsToExtra + extra + stamp.spanToSeq}${seq}}`,
    );
  }
  line += exception ? `${stamp.ids}${exception.text},"extra":{` : stamp.idsToExtra;
  line += extra + (seq > 0 ? stamp.spanToSeq + seq : stamp.span);
  if (exception) line += `,"error":${exception.facts}`;
  if (record.kind) line += `,"kind":"${record.kind}"`;
  if (record.threadId > 0) line += `,"thread_id":${record.threadId}`;
  if (flag !== '') line += `,"${flag}":true`;
  return fitLine(line + (record.truncated ? ',"truncated":true}' : '}'));
}

/** Loggers whose name says no more than the host's own row does. */
const UNNAMED = ['"root"', '"context"', '"console"'];
/** A message that is empty, could pass for a record, or holds what JSON must escape for a terminal or for UTF-8. */
const UNFIT_TO_BE_BARE = /^\s*(?:\{|$)|\n[ \t]*\{"|[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\p{Cs}]/u;

/**
 * The record without what the host stores in columns of its own, and without all that is empty, paired with its whole
 * `line`. `logger` is JSON. A record that had to be cut to fit has no lean form.
 */
export function leanLine(
  record: EncodedRecord,
  line: string,
  logger: string,
  hostLevel: Level,
  wasHeld: boolean,
): readonly [string, string] | undefined {
  const { message, level, exception, extra, kind, threadId, trace } = record;
  if (line.endsWith('"truncated":true}')) return undefined;
  let rest = UNNAMED.includes(logger) ? '' : `,"logger":${logger}`;
  if (wasHeld) rest += `,"timestamp":"${new Date(record.time).toISOString()}"`;
  if (level !== hostLevel || level === 'CRITICAL') rest += `,"level":"${level}"`;
  if (trace) rest += `,"trace_id":"${trace.traceId}","span_id":"${trace.spanId}"`;
  if (exception) rest += `,"exception":${exception.text},"error":${exception.facts}`;
  if (extra !== '') rest += `,"extra":{${extra}}`;
  if (kind) rest += `,"kind":"${kind}"`;
  if (threadId > 0) rest += `,"thread_id":${threadId}`;
  const text: string = rest === '' && message.includes('\\') ? JSON.parse(`"${message}"`) : message;
  return [line, rest === '' && !UNFIT_TO_BE_BARE.test(text) ? text : `{"message":"${message}"${rest}}`];
}

/** The logger name of the library's own records. */
export const OWN_LOGGER = 'azure-functions-logging';

/** A warning of the library's own, for code that lies past the end of the record's path. */
export function ownLine(message: string, counts: Record<string, number>): string {
  const head = encodeHead('WARNING', stringify(OWN_LOGGER));
  const texts = { message: stringify(message).slice(1, -1), extra: stringify(counts).slice(1, -1) };
  const record = { ...texts, time: Date.now(), exception: undefined, truncated: false, kind: undefined, threadId: 0 };
  return assembleLine({ ...record, level: 'WARNING' }, head, encodeStamp(undefined), 0, '');
}

/** How every line begins. */
export const LINE_OPENING = '{"timestamp":"';

let cachedTime = Number.NaN;
let cachedStart = '';
let cachedSecond = Number.NaN;
let cachedPrefix = '';

/** `toISOString` costs more than all the rest of a short record, so it runs once a second. */
function lineStart(time: number): string {
  if (time === cachedTime) return cachedStart;
  const second = Math.floor(time / 1000);
  if (second !== cachedSecond) {
    cachedSecond = second;
    cachedPrefix = LINE_OPENING + new Date(second * 1000).toISOString().slice(0, -4);
  }
  cachedTime = time;
  cachedStart = flat(cachedPrefix, `${Math.floor(time - second * 1000)}`.padStart(3, '0'));
  return cachedStart;
}
