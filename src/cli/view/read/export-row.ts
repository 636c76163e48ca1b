import { LEVELS, type Level } from '../../../record/level.ts';
import { type HostEvent, isErrorLevel, type RecordItem } from '../item.ts';
import type { Row } from './columns.ts';
import { fromDimensions, revived } from './dimensions.ts';
import { rowException } from './exception-row.ts';
import { asException } from './failure.ts';
import { functionOfCategory, hostMessage } from './host-message.ts';
import { asObject, type JsonObject } from './json.ts';
import { buildRecord, toKind, toLevel, toNumber, toText } from './stored-record.ts';

const SEVERITIES: Level[] = ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'];

/** The item for a row that a sink wrote, with the record's keys and fields as its dimensions. */
export function sinkRow(row: Row, dimensions: JsonObject, timestamp: string): RecordItem {
  const exception = rowException(row);
  const value = dimensions.kind === 'metric' ? (dimensions.value ?? row('value')) : undefined;
  // An `exceptions` row has no column for the record's message, so `appInsightsSink` keeps it in a dimension.
  const message = row('message') || row('name') || dimensions.FormattedMessage || exception?.summary;
  const record = fromDimensions(value == null ? dimensions : { ...dimensions, value }, {
    timestamp,
    message: toText(message),
    trace_id: row('traceId') ?? null,
    exception: dimensions.exception ?? exception?.text ?? null,
  });
  return {
    kind: 'record',
    record,
    bytes: Buffer.byteLength(record.message + toText(dimensions)),
    origin: exception && 'exception row',
  };
}

/** The item for any other row. `own` holds its columns that are named after a record's keys. */
export function hostRow(row: Row, dimensions: JsonObject, timestamp: string, own: JsonObject): RecordItem {
  const exception = rowException(row);
  // A query may keep only the columns of `traces`. The dimensions then hold all that an `exceptions` row still says.
  const message = toText(row('message') || exception?.summary || row('name') || dimensions.FormattedMessage);
  // A table that was copied from a web page has no-break spaces.
  const known = hostMessage(message.replaceAll('\u00a0', ' '));
  const stack = exception?.text ?? asException(toText(own.exception));
  const category = toText(dimensions.Category ?? dimensions.CategoryName ?? row('category'));
  const request = requestEvent(row, category);
  const event = known?.event ? withReason(known.event, stack) : request;
  const isFailure = exception || event?.type === 'failed' || /^false$/i.test(toText(row('success')));
  const stated = statedLevel(row, dimensions);
  const level = known?.event && known.level === 'ERROR' && !isErrorLevel(stated) ? 'ERROR' : stated;
  const functionName = toText(row('functionName') || (request && row('name'))).replace(/^Functions\./, '');

  const keys = {
    timestamp,
    message,
    logger: category || 'host',
    trace_id: row('traceId'),
    ...own,
    // An exception without frames may say nothing that the message does not.
    exception: exception && message.includes(stack) ? null : stack,
    level: level ?? known?.level ?? (isFailure ? 'ERROR' : 'INFO'),
    invocation_id: known?.invocationId || row('invocationId') || dimensions.InvocationId,
    function_name: known?.functionName || functionName || functionOfCategory(category) || row('operation'),
  };
  // Before it was a record's key, `kind` could be the name of a field.
  const kind: JsonObject = own.kind && !toKind(own.kind) ? { kind: own.kind } : {};
  const record = buildRecord(keys, { ...measurements(row), ...kind, ...revived(asObject(row('extra')) ?? {}) });
  // The documented queries give a record's keys as columns, and those of the host's rows with a category as logger.
  const isOurs = own.logger !== undefined && !/^(?:Function|Host)\./.test(record.logger);
  return { kind: 'record', record, event, bytes: Buffer.byteLength(message), origin: isOurs ? undefined : 'host' };
}

function withReason(event: HostEvent, exception: string): HostEvent {
  return exception ? { ...event, reason: exception } : event;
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
