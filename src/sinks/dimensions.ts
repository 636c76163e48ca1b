import type { JsonValue, LogRecord } from '../record/record.ts';

/** Values under flat names, as `customDimensions` and OpenTelemetry's attributes hold them. */
export type Dimensions = Map<string, JsonValue>;

type Named = Readonly<Record<string, JsonValue | undefined>>;

/**
 * The Azure Monitor exporter drops a record that has `exception.type` and no stack trace, and with both it makes an
 * `exceptions` row that loses the message. `_MS.` keys change the kind of item too (logUtils.js).
 */
const STEERS_AZURE = /^(?:exception\.|_MS\.)/;

/**
 * The record's own keys, then the names that one sink adds, then the fields, flattened with dots. A field whose name
 * is taken gets `extra.` before it. The fields come last so that a limit on the number of names cuts them first.
 */
export function dimensionsOf(record: LogRecord, added: Named): Dimensions {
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
  const dimensions: Dimensions = new Map();
  setPresent(dimensions, own);
  setPresent(dimensions, added);

  const addField = (path: string, value: JsonValue): void => {
    if (typeof value === 'object' && value !== null && !Array.isArray(value) && Object.keys(value).length > 0) {
      for (const [key, inner] of Object.entries(value)) addField(`${path}.${key}`, inner);
      return;
    }
    const isTaken = path === '' || Object.hasOwn(own, path) || Object.hasOwn(added, path) || STEERS_AZURE.test(path);
    let name = isTaken ? `extra.${path}` : path;
    while (dimensions.has(name)) name = `extra.${name}`;
    dimensions.set(name, value);
  };
  for (const [key, value] of Object.entries(record.extra)) addField(key, value);
  return dimensions;
}

/**
 * Whether the record's error should be stored as an exception too. The host does that itself for a failed invocation,
 * so a row for the summary would count the error twice.
 */
export function needsExceptionRow(record: LogRecord): record is LogRecord & { readonly exception: string } {
  return record.exception !== null && !(record.logger === 'invocation' && record.message === 'invocation failed');
}

function setPresent(dimensions: Dimensions, named: Named): void {
  for (const name in named) {
    const value = named[name];
    if (value !== null && value !== undefined) dimensions.set(name, value);
  }
}
