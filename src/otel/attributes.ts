import type { JsonValue, LogRecord } from '../record/record.ts';

type Attribute = string | number | boolean | (string | number | boolean)[];

/**
 * The Azure Monitor exporter drops a record that has `exception.type` and no stack trace, and with both it makes an
 * `exceptions` row that loses the message. `_MS.` keys change the kind of item too (logUtils.js).
 */
const STEERS_EXPORTER = /^(?:exception\.|_MS\.)/;

/** The record's own keys, then its fields, flattened with dots. A field whose name is taken gets `extra.` before it. */
export function attributesOf(record: LogRecord): Record<string, Attribute> {
  const { exception, error } = record;
  // First, so that the SDK's limit on the number of attributes cuts fields and not these.
  const own = {
    level: record.level,
    logger: record.logger,
    invocation_id: record.invocation_id,
    function_name: record.function_name,
    cold_start: record.cold_start,
    seq: record.seq,
    late: record.late,
    buffered: record.buffered,
    truncated: record.truncated,
    thread_id: record.thread_id,
    'faas.invocation_id': record.invocation_id,
    'faas.name': record.function_name,
    'faas.coldstart': record.cold_start,
    'ai.operation.name': record.function_name,
    // The exporter leaves the conventional names out of `customDimensions`, and other backends look only for those.
    exception,
    error_type: error?.type,
    error_code: error?.code,
    error_status: error?.status,
    'exception.message': exception?.split('\n    at ', 1)[0]?.replace(`${error?.type}: `, ''),
    'exception.stacktrace': exception,
  };

  const attributes = new Map<string, Attribute>();
  for (const [name, value] of Object.entries(own))
    if (value !== null && value !== undefined) attributes.set(name, value);
  const add = (path: string, value: JsonValue): void => {
    if (typeof value === 'object' && value !== null && !Array.isArray(value) && Object.keys(value).length > 0) {
      for (const [key, inner] of Object.entries(value)) add(`${path}.${key}`, inner);
      return;
    }
    let name = path === '' || Object.hasOwn(own, path) || STEERS_EXPORTER.test(path) ? `extra.${path}` : path;
    while (attributes.has(name)) name = `extra.${name}`;
    attributes.set(name, attributeOf(value));
  };
  for (const [key, value] of Object.entries(record.extra)) add(key, value);
  return Object.fromEntries(attributes);
}

function attributeOf(value: JsonValue): Attribute {
  if (isPrimitive(value)) return value;
  const isList =
    Array.isArray(value) && value.every(isPrimitive) && value.every((item) => typeof item === typeof value[0]);
  return isList ? value : JSON.stringify(value);
}

function isPrimitive(value: JsonValue): value is string | number | boolean {
  return typeof value !== 'object';
}
