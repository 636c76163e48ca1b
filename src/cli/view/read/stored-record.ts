import { LEVELS, type Level, parseLevel } from '../../../record/level.ts';
import type { JsonValue, LogRecord } from '../../../record/record.ts';
import { asObject, isObject, type JsonObject, toNumber, toText } from '../json.ts';
import { type Line, lineOf } from '../line.ts';

/** The record's own keys that the sinks name their dimensions after, and the documented queries their columns. */
export const OWN_KEYS = [
  ...['level', 'logger', 'invocation_id', 'function_name', 'trace_id', 'cold_start', 'exception', 'error', 'kind'],
  ...['seq', 'late', 'buffered', 'resent', 'truncated', 'thread_id'],
];
const ALL_KEYS = new Set([...OWN_KEYS, 'timestamp', 'message', 'extra', 'span_id', 'host_level']);
/** An apostrophe inside a word was never a quote. */
const FORMER_QUOTE = /(?<![\p{L}\p{N}])'|'(?![\p{L}\p{N}])/gu;
const PYTHON_LEVEL = /^Level (\d+)$/;
/** The names that Azure and other loggers give to our levels. */
const OTHER_LEVEL_NAMES = new Map<string, Level>([
  ['verbose', 'DEBUG'],
  ['informational', 'INFO'],
  ['fatal', 'CRITICAL'],
]);

/** Whether `text` begins as a full record does. */
export function startsLikeRecord(text: string): boolean {
  return /^\{\s*(["'])timestamp\1\s*:/.test(text);
}

/**
 * The JSON object that a message is, or `undefined`. On Linux, the host turns every quote into an apostrophe on the way
 * to FunctionAppLogs (Azure/azure-functions-host, LinuxContainerEventGenerator.cs), and that is undone here.
 */
export function parseMessage(text: string): JsonObject | undefined {
  return asObject(/^\{\s*'/.test(text) ? text.replace(FORMER_QUOTE, '"').replaceAll('\n', '\\n') : text);
}

/** The line for a full record of any release of this package or the Python one. `text` is how it was stored. */
export function recordLine(value: JsonObject | undefined, text?: string): Line | undefined {
  if (typeof value?.level !== 'string' || typeof value.logger !== 'string') return undefined;
  if (!('message' in value && 'timestamp' in value)) return undefined;
  return lineOf(toRecord(value), Buffer.byteLength(text ?? toText(value)));
}

/** Whether `value` is a lean line. An app may log other JSON that opens with `message`, so every key must fit. */
export function isLean(value: JsonObject | undefined): value is JsonObject {
  const keys = Object.keys(value ?? {});
  if (!value || keys[0] !== 'message' || !keys.every((key) => ALL_KEYS.has(key))) return false;
  const { message, level = 'INFO', extra = {}, error, kind = 'event' } = value;
  const fits = typeof message === 'string' && toLevel(level) === level && isObject(extra) && toKind(kind) === kind;
  return fits && (error === undefined || (isObject(error) && 'type' in error));
}

/** Reads a lean line. `plain` is the same line read as text, with the host's time, level and ids, which its own keys overrule. */
export function leanLine(value: JsonObject, plain: Line): Line {
  const { timestamp, invocation_id, function_name, trace_id, span_id = null } = plain.record;
  const level = plain.level ?? (value.exception ? 'ERROR' : 'INFO');
  const own = { timestamp, level, logger: 'root', invocation_id, function_name, trace_id, span_id };
  return lineOf(toRecord({ ...own, ...value }), plain.bytes, 'lean');
}

/** The line for console output that tells nothing but its message, and perhaps its time. */
export function textLine(text: string, message = text, timestamp = '', logger = 'console'): Line {
  const record = buildRecord({ timestamp, logger, message }, {});
  return { record, level: undefined, origin: 'console', bytes: Buffer.byteLength(message), text };
}

/** The line for what looks like a record or a row, and cannot be read. */
export function unreadableLine(text: string, number: number, timestamp?: string): Line {
  return { ...textLine(text, text.trim(), timestamp, 'unreadable'), origin: 'unreadable', number };
}

/** Unknown keys become fields. */
function toRecord(value: JsonObject): LogRecord {
  // A key that is null does not apply to this record.
  const unknown = Object.keys(value)
    .filter((key) => (key === 'kind' ? !toKind(value.kind) : !ALL_KEYS.has(key)) && value[key] !== null)
    .map((key): [string, JsonValue] => [key, value[key] ?? null]);
  if (!parseLevel(value.level)) unknown.push(['level', toText(value.level)]);
  if (value.extra != null && !isObject(value.extra)) unknown.push(['extra', value.extra]);
  const extra = isObject(value.extra) ? value.extra : {};
  if (unknown.length === 0) return buildRecord(value, extra);
  const renamed = unknown.map(([key, inner]) => [Object.hasOwn(extra, key) ? `record.${key}` : key, inner]);
  return buildRecord(value, { ...Object.fromEntries(renamed), ...extra });
}

/** Builds a record from values of any type: in an export, numbers and flags are text. */
export function buildRecord(own: { readonly [key: string]: JsonValue | undefined }, extra: JsonObject): LogRecord {
  return {
    timestamp: typeof own.timestamp === 'number' ? epochTime(own.timestamp) : toText(own.timestamp),
    level: toLevel(own.level) ?? 'INFO',
    logger: toText(own.logger),
    message: toText(own.message),
    invocation_id: toText(own.invocation_id) || null,
    function_name: toText(own.function_name) || null,
    trace_id: toText(own.trace_id) || null,
    cold_start:
      toFlag(own.cold_start) ?? (own.cold_start === false || /^false$/i.test(toText(own.cold_start)) ? false : null),
    exception: toText(own.exception) || null,
    extra,
    span_id: toText(own.span_id) || undefined,
    seq: toNumber(own.seq),
    error: toError(own.error),
    kind: toKind(own.kind),
    thread_id: toNumber(own.thread_id),
    late: toFlag(own.late),
    buffered: toFlag(own.buffered),
    resent: toFlag(own.resent),
    truncated: toFlag(own.truncated),
    host_level: own.host_level ? 'Error' : undefined,
  };
}

/** The level that `value` names in any of the spellings that logs use, or `undefined`. */
export function toLevel(value: JsonValue | undefined): Level | undefined {
  if (typeof value !== 'string') return undefined;
  return parseLevel(value) ?? OTHER_LEVEL_NAMES.get(value.trim().toLowerCase()) ?? pythonLevel(value);
}

/** The kind of record that `value` names, or `undefined`. */
export function toKind(value: JsonValue | undefined): LogRecord['kind'] {
  return value === 'event' || value === 'metric' ? value : undefined;
}

function toError(value: JsonValue | undefined): LogRecord['error'] {
  const error = asObject(value);
  if (!error) return undefined;
  const fact = (key: string) => {
    const inner = error[key];
    return typeof inner === 'number' || (typeof inner === 'string' && inner !== '') ? { [key]: inner } : {};
  };
  return { type: toText(error.type), ...fact('code'), ...fact('status'), properties: asObject(error.properties) };
}

function toFlag(value: JsonValue | undefined): true | undefined {
  return value === true || (typeof value === 'string' && /^(true|1)$/i.test(value)) || undefined;
}

function epochTime(value: number): string {
  // As milliseconds, anything smaller would fall before 1974.
  return new Date(value < 1e11 ? value * 1000 : value).toJSON() ?? '';
}

// Python numbers its levels in tens, DEBUG being 10, and names a custom one by its number.
function pythonLevel(name: string): Level | undefined {
  const number = PYTHON_LEVEL.exec(name)?.[1];
  return number ? (LEVELS[Math.floor(Number(number) / 10)] ?? 'CRITICAL') : undefined;
}
