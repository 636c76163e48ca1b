import type { JsonValue, LogRecord } from '../../../record/record.ts';
import { OWN_KEYS } from './columns.ts';
import { type JsonObject, parseJson } from './json.ts';
import { buildRecord, toKind } from './stored-record.ts';

/** The dimensions that the sinks write for the record's own keys, and for the portal and other tools. */
const NOT_FIELDS = new Set([
  ...OWN_KEYS.filter((key) => key !== 'error' && key !== 'trace_id' && key !== 'kind'),
  ...['error_type', 'error_code', 'error_status', 'error_properties'],
  ...['InvocationId', 'Category', 'FormattedMessage'],
  ...['faas.invocation_id', 'faas.name', 'faas.coldstart', 'ai.operation.name'],
  ...['exception.message', 'exception.stacktrace'],
]);

/** The record that a sink stored as `dimensions`. `columns` holds the keys that it keeps outside them. */
export function fromDimensions(dimensions: JsonObject, columns: JsonObject): LogRecord {
  const { error_type: type, error_code: code = null, error_status: status = null } = dimensions;
  const error = type ? { type, code, status, properties: dimensions.error_properties ?? null } : null;
  const extra = Object.entries(dimensions)
    .filter(([key, value]) => !NOT_FIELDS.has(key) && !(key === 'kind' && toKind(value)))
    .map(([key, value]) => [fieldName(key), value]);
  return buildRecord({ ...dimensions, ...columns, error }, revived(Object.fromEntries(extra)));
}

/** A dimension is always text, so a list arrives as its JSON. This gives such fields their values back. */
export function revived(fields: JsonObject): JsonObject {
  const revive = (value: JsonValue) =>
    typeof value === 'string' && /^[[{]/.test(value) ? parseJson(value) : undefined;
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, revive(value) ?? value]));
}

/** A sink puts `extra.` before a field whose name is taken. */
function fieldName(dimension: string): string {
  const name = dimension.replace(/^extra\./, '');
  return NOT_FIELDS.has(name) || name === 'kind' ? name : dimension;
}
