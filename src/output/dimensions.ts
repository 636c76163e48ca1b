import type { JsonValue, LogRecord } from '../record/record.ts';

/** A value under a flat name, as `customDimensions` and OpenTelemetry's attributes hold it. */
export type Dimension = readonly [name: string, value: JsonValue];

type Named = Readonly<Record<string, JsonValue | undefined>>;

/**
 * The Azure Monitor exporter drops a record that has `exception.type` and no stack trace, and with both it makes an
 * `exceptions` row that loses the message. `_MS.` keys change the kind of item too (logUtils.js).
 */
const STEERS_AZURE = /^(?:exception\.|_MS\.)/;

/** The dimensions that stand for the record's own keys. */
export const OWN_NAMES = [
  ...['level', 'logger', 'invocation_id', 'function_name', 'cold_start', 'seq', 'late', 'buffered', 'truncated'],
  ...['resent', 'thread_id', 'kind', 'exception', 'error_type', 'error_code', 'error_status', 'error_properties'],
];

/**
 * The record's own keys, then the names that one sink adds, then the fields, flattened with dots. A field whose name
 * is taken gets `extra.` before it. The fields come last so that a limit on the number of names cuts them first.
 */
export function dimensionsOf(record: LogRecord, added: Named): Dimension[] {
  const { error } = record;
  const own: Named = {
    level: record.level,
    logger: record.logger,
    invocation_id: record.invocation_id,
    function_name: record.function_name,
    cold_start: record.cold_start,
    seq: record.seq,
    late: record.late,
    buffered: record.buffered,
    truncated: record.truncated,
    resent: record.resent,
    thread_id: record.thread_id,
    kind: record.kind,
    exception: record.exception,
    error_type: error?.type,
    error_code: error?.code,
    error_status: error?.status,
    error_properties: error?.properties && JSON.stringify(error.properties),
  };
  const dimensions: Dimension[] = [];
  addPresent(dimensions, own);
  addPresent(dimensions, added);

  // Two fields can come to the same name only if it has a dot.
  let dotted: Set<string> | undefined;
  const addField = (path: string, value: JsonValue): void => {
    if (typeof value === 'object' && value !== null && !Array.isArray(value) && Object.keys(value).length > 0) {
      for (const [key, inner] of Object.entries(value)) addField(`${path}.${key}`, inner);
      return;
    }
    let name = path === '' || Object.hasOwn(own, path) || Object.hasOwn(added, path) ? `extra.${path}` : path;
    if (name.includes('.')) {
      dotted ??= new Set();
      while (dotted.has(name) || STEERS_AZURE.test(name)) name = `extra.${name}`;
      dotted.add(name);
    }
    dimensions.push([name, value]);
  };
  for (const key of Object.keys(record.extra)) addField(key, record.extra[key] ?? null);
  return dimensions;
}

/**
 * Whether the record's error should be stored as an exception too. The host does that itself for a failed invocation,
 * so a row for the summary would count the error twice.
 */
export function needsExceptionRow(record: LogRecord): record is LogRecord & { readonly exception: string } {
  return record.exception !== null && !(record.logger === 'invocation' && record.message === 'invocation failed');
}

function addPresent(dimensions: Dimension[], named: Named): void {
  for (const name in named) {
    const value = named[name];
    if (value !== null && value !== undefined) dimensions.push([name, value]);
  }
}
