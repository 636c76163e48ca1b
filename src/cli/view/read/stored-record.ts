import { LEVELS, type Level, parseLevel } from '../../../record/level.ts';
import type { JsonValue, LogRecord } from '../../../record/record.ts';
import { isObject, type JsonObject } from './json.ts';

/** The keys that a record has for itself. `host_instance_id` is the Python package's. */
const OWN_KEYS = new Set([
  ...['timestamp', 'level', 'logger', 'message', 'invocation_id', 'function_name', 'trace_id', 'cold_start'],
  ...['exception', 'extra', 'span_id', 'seq', 'error', 'thread_id', 'late', 'buffered', 'truncated'],
  ...['host_level', 'host_instance_id'],
]);
const PYTHON_LEVEL = /^Level (\d+)$/;

/** The record that `value` is, from any release of this package or the Python one. Unknown keys become fields. */
export function toRecord(value: JsonValue | undefined): LogRecord | undefined {
  if (!isObject(value) || typeof value.level !== 'string' || typeof value.logger !== 'string') return undefined;
  if (!('message' in value && 'timestamp' in value)) return undefined;
  const unknown = Object.entries(value).filter(([key]) => !OWN_KEYS.has(key));
  if (!parseLevel(value.level)) unknown.push(['level', value.level]);
  if (value.extra != null && !isObject(value.extra)) unknown.push(['extra', value.extra]);
  const extra = isObject(value.extra) ? value.extra : {};
  return buildRecord(value, unknown.length > 0 ? { ...Object.fromEntries(unknown), ...extra } : extra);
}

/** Builds a record from values of any type: in an export, numbers and flags are text. */
export function buildRecord(own: { readonly [key: string]: JsonValue | undefined }, extra: JsonObject): LogRecord {
  return {
    timestamp: typeof own.timestamp === 'number' ? epochTime(own.timestamp) : toText(own.timestamp),
    level: parseLevel(own.level) ?? nearestLevel(toText(own.level)),
    logger: toText(own.logger),
    message: toText(own.message),
    invocation_id: toText(own.invocation_id) || null,
    function_name: toText(own.function_name) || null,
    trace_id: toText(own.trace_id) || null,
    cold_start: toFlag(own.cold_start) ?? null,
    exception: toText(own.exception) || null,
    extra,
    seq: toNumber(own.seq),
    thread_id: toNumber(own.thread_id),
    late: toFlag(own.late),
    buffered: toFlag(own.buffered),
    truncated: toFlag(own.truncated),
  };
}

/** A string as it is, nothing as the empty string, and anything else as JSON. */
export function toText(value: JsonValue | undefined): string {
  if (typeof value === 'string') return value;
  return value == null ? '' : JSON.stringify(value);
}

/** The number that `value` is or spells, or `undefined`. */
export function toNumber(value: JsonValue | undefined): number | undefined {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}

function toFlag(value: JsonValue | undefined): true | undefined {
  return value === true || (typeof value === 'string' && /^(true|1)$/i.test(value)) || undefined;
}

function epochTime(value: number): string {
  // As milliseconds, anything smaller would fall before 1974.
  return new Date(value < 1e11 ? value * 1000 : value).toJSON() ?? '';
}

// Python numbers its levels in tens, DEBUG being 10, and names a custom one by its number.
function nearestLevel(name: string): Level {
  const number = PYTHON_LEVEL.exec(name)?.[1];
  if (number) return LEVELS[Math.floor(Number(number) / 10)] ?? 'CRITICAL';
  return name.toUpperCase() === 'FATAL' ? 'CRITICAL' : 'INFO';
}
