import { LEVELS, type Level } from '../../../record/level.ts';
import type { JsonValue } from '../../../record/record.ts';
import { type HostEvent, isErrorLevel, type RecordItem } from '../item.ts';
import type { Row } from './columns.ts';
import { asException, rowException } from './failure.ts';
import { functionOfCategory, hostMessage } from './host-message.ts';
import { asObject, type JsonObject, parseJson } from './json.ts';
import { buildRecord, OWN_KEYS, toKind, toLevel, toNumber, toText } from './stored-record.ts';

const SEVERITIES: Level[] = ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'];
/** The dimensions that the sinks write for the record's own keys, and for the portal and other tools. */
const NOT_FIELDS = new Set([
  ...OWN_KEYS.filter((key) => key !== 'error' && key !== 'trace_id'),
  ...['error_type', 'error_code', 'error_status', 'error_properties', 'exception.message', 'exception.stacktrace'],
  ...['InvocationId', 'Category', 'LogLevel', 'FormattedMessage'],
  ...['faas.invocation_id', 'faas.name', 'faas.coldstart', 'ai.operation.name'],
]);

/** The item for a row that a sink wrote, with the record's keys and fields as its dimensions. */
export function sinkRow(row: Row, dimensions: JsonObject, timestamp: string): RecordItem {
  const exception = rowException(row);
  const { error_type: type, error_code: code = null, error_status: status = null, kind, LogLevel } = dimensions;
  // An `exceptions` row has no column for the record's message, so `appInsightsSink` keeps it in a dimension.
  const message = toText(row('message') || row('name') || dimensions.FormattedMessage || exception?.summary);
  const own = {
    ...dimensions,
    timestamp,
    message,
    level: dimensions.level ?? LogLevel,
    invocation_id: dimensions.invocation_id ?? dimensions.InvocationId,
    trace_id: row('traceId'),
    span_id: row('spanId'),
    exception: dimensions.exception ?? exception?.text,
    error: type ? { type, code, status, properties: dimensions.error_properties ?? null } : null,
  };
  // In rows of earlier releases, `kind` and `LogLevel` can be names of fields.
  const isField = (key: string) =>
    !NOT_FIELDS.has(key) ||
    (key === 'kind' && !toKind(kind)) ||
    (key === 'LogLevel' && toLevel(LogLevel) !== own.level);
  // A sink puts `extra.` before a field whose name is taken.
  const nameOf = (key: string) => (NOT_FIELDS.has(key.replace(/^extra\./, '')) ? key.replace(/^extra\./, '') : key);
  const fields = Object.entries(dimensions).flatMap(([key, value]) => (isField(key) ? [[nameOf(key), value]] : []));
  const value = kind === 'metric' ? (dimensions.value ?? row('value')) : undefined;
  const record = buildRecord(own, revived({ ...Object.fromEntries(fields), ...(value == null ? {} : { value }) }));
  const bytes = Buffer.byteLength(message + toText(dimensions));
  return { kind: 'record', record, bytes, origin: exception && 'exception row' };
}

/** A dimension is always text, so a list arrives as its JSON. This gives such fields their values back. */
function revived(fields: JsonObject): JsonObject {
  const revive = (value: JsonValue) => (typeof value === 'string' && /^[[{]/.test(value) && parseJson(value)) || value;
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, revive(value)]));
}

/** The item for any other row. `own` holds its columns that are named after a record's keys. */
export function hostRow(row: Row, dimensions: JsonObject, timestamp: string, own: JsonObject): RecordItem {
  const exception = rowException(row);
  // A query may keep only the columns of `traces`. The dimensions then hold all that an `exceptions` row still says.
  const message = toText(row('message') || exception?.summary || row('name') || dimensions.FormattedMessage);
  // A table that was copied from a web page has no-break spaces.
  const known = hostMessage(message.replaceAll('\u00a0', ' ').trimStart());
  const stack = exception?.text ?? asException(toText(own.exception));
  const category = toText(dimensions.Category ?? dimensions.CategoryName ?? row('category'));
  const request = requestEvent(row, category);
  const event = known?.event ? { ...known.event, reason: stack || known.event.reason } : request;
  const isFailure = exception || event?.type === 'failed' || /^false$/i.test(toText(row('success')));
  const stated = statedLevel(row, dimensions);
  // The host stores a fatal line of the console as Information, unless it happens to hold a word such as "error".
  const isUnderstated =
    known?.level === 'ERROR' && !isErrorLevel(stated) && (known.event || !category.endsWith('.User'));
  const level = isUnderstated ? 'ERROR' : stated;
  const functionName = toText(row('functionName') || (request && row('name'))).replace(/^Functions\./, '');

  const keys = {
    timestamp,
    message,
    logger: category || 'host',
    trace_id: row('traceId'),
    span_id: row('spanId'),
    ...own,
    // An exception without frames may say nothing that the message does not.
    exception: exception && message.includes(stack) ? null : stack,
    level: level ?? known?.level ?? (isFailure ? 'ERROR' : 'INFO'),
    invocation_id: known?.invocationId || row('invocationId') || dimensions.InvocationId || dimensions.invocation_id,
    function_name: known?.functionName || functionName || functionOfCategory(category) || row('operation'),
  };
  // Before it was a record's key, `kind` could be the name of a field.
  const kind: JsonObject = own.kind && !toKind(own.kind) ? { kind: own.kind } : {};
  const record = buildRecord(keys, { ...measurements(row), ...kind, ...revived(asObject(row('extra')) ?? {}) });
  // The documented queries give a record's keys as columns, and those of the host's rows with a category as logger.
  const isOurs = own.logger !== undefined && !/^(?:Function|Host)\./.test(record.logger);
  return { kind: 'record', record, event, bytes: Buffer.byteLength(message), origin: isOurs ? undefined : 'host' };
}

/** The host writes a row of `requests` when an invocation ends. Its result code is 0 unless the trigger is HTTP. */
function requestEvent(row: Row, category: string): HostEvent | undefined {
  // Without a column for the type: of the rows in this category, only a request tells of success.
  const isResult = category === 'Host.Results' && toText(row('success')) !== '';
  if (!isResult && !/^(?:App)?requests?$/i.test(toText(row('itemType')))) return undefined;
  const status = /^\d{3}$/.exec(toText(row('resultCode')))?.[0];
  const type = /^false$/i.test(toText(row('success'))) ? 'failed' : 'succeeded';
  return { type, status, durationMs: toNumber(row('duration')), timedFromStart: true };
}

/** The numbers of a request, a dependency or a metric, as fields. */
function measurements(row: Row): JsonObject {
  const fields = { result: row('resultCode'), duration_ms: row('duration'), value: row('value') };
  return Object.fromEntries(
    Object.entries(fields).flatMap(([key, value]) => (toText(value) ? [[key, value ?? null]] : [])),
  );
}

function statedLevel(row: Row, dimensions: JsonObject): Level | undefined {
  return (
    toLevel(row('levelName')) ??
    toLevel(dimensions.LogLevel) ??
    SEVERITIES[toNumber(row('severity')) ?? -1] ??
    toLevel(row('severity')) ??
    LEVELS[toNumber(row('levelId')) ?? -1]
  );
}
