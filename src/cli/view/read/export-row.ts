import { LEVELS, type Level } from '../../../record/level.ts';
import type { JsonValue } from '../../../record/record.ts';
import { asObject, isObject, type JsonObject, parseJson, toNumber, toText } from '../json.ts';
import { type HostEvent, isErrorLevel, type Line, lineOf } from '../line.ts';
import { asException, functionOfCategory, holdsWorkerError, hostMessage } from './host-message.ts';
import { buildRecord, OWN_KEYS, toKind, toLevel } from './stored-record.ts';

/**
 * Each column that is read, by its names in Application Insights, in a workspace and in FunctionAppLogs. The names
 * are in lower case and without punctuation.
 */
export const COLUMNS = {
  time: ['timestamp', 'timegenerated', 'time'],
  message: ['message'],
  levelName: ['loglevel', 'level'],
  levelId: ['levelid'],
  severity: ['severitylevel', 'severity'],
  dimensions: ['customdimensions', 'properties'],
  category: ['category'],
  operation: ['operationname'],
  functionName: ['functionname'],
  invocationId: ['invocationid', 'functioninvocationid'],
  traceId: ['operationid'],
  spanId: ['operationparentid', 'parentid'],
  extra: ['extra'],
  // A line of console output, from Container Apps, Kubernetes or App Service.
  consoleLine: ['logs', 'log', 'logmessage', 'logentry', 'resultdescription'],
  container: ['containergroupnames', 'containergroupname', 'podname'],
  // These belong to `exceptions` and FunctionAppLogs.
  outerMessage: ['outermessage', 'exceptionmessage'],
  innermostMessage: ['innermostmessage'],
  exceptionType: ['outertype', 'exceptiontype', 'type'],
  details: ['details', 'exceptiondetails'],
  // These belong to `customEvents`, `customMetrics`, `requests` and `dependencies`.
  itemType: ['itemtype', 'type'],
  name: ['name'],
  value: ['value', 'valuesum', 'sum'],
  success: ['success'],
  resultCode: ['resultcode'],
  duration: ['duration', 'durationms'],
};

/** The name by which a column is asked for. */
export type Column = keyof typeof COLUMNS;

/** Gives a row's cell in a column, or `undefined` if the table has no such column. */
export type Cells = (column: Column) => JsonValue | undefined;

const SEVERITIES: Level[] = ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'];
/** The dimensions that the sinks write for the record's own keys, and for the portal and other tools. */
const NOT_FIELDS = new Set([
  ...OWN_KEYS.filter((key) => key !== 'error' && key !== 'trace_id'),
  ...['error_type', 'error_code', 'error_status', 'error_properties', 'exception.message', 'exception.stacktrace'],
  ...['InvocationId', 'Category', 'LogLevel', 'FormattedMessage'],
  ...['faas.invocation_id', 'faas.name', 'faas.coldstart', 'ai.operation.name'],
]);

/** The line for a row that a sink wrote, with the record's keys and fields as its dimensions. */
export function sinkRow(row: Cells, dimensions: JsonObject, timestamp: string): Line {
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
  return lineOf(record, bytes, exception && 'exception row');
}

/** A dimension is always text, so a list arrives as its JSON. This gives such fields their values back. */
function revived(fields: JsonObject): JsonObject {
  const revive = (value: JsonValue) => (typeof value === 'string' && /^[[{]/.test(value) && parseJson(value)) || value;
  return Object.fromEntries(Object.entries(fields).map(([key, value]) => [key, revive(value)]));
}

/** The line for any other row. `own` holds its columns that are named after a record's keys. */
export function hostRow(row: Cells, dimensions: JsonObject, timestamp: string, own: JsonObject): Line {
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
  return lineOf(record, Buffer.byteLength(message), isOurs ? undefined : 'host', event);
}

/** The host writes a row of `requests` when an invocation ends. Its result code is 0 unless the trigger is HTTP. */
function requestEvent(row: Cells, category: string): HostEvent | undefined {
  // Without a column for the type: of the rows in this category, only a request tells of success.
  const isResult = category === 'Host.Results' && toText(row('success')) !== '';
  if (!isResult && !/^(?:App)?requests?$/i.test(toText(row('itemType')))) return undefined;
  const status = /^\d{3}$/.exec(toText(row('resultCode')))?.[0];
  const type = /^false$/i.test(toText(row('success'))) ? 'failed' : 'succeeded';
  return { type, status, durationMs: toNumber(row('duration')), timedFromStart: true };
}

/** The numbers of a request, a dependency or a metric, as fields. */
function measurements(row: Cells): JsonObject {
  const fields = { result: row('resultCode'), duration_ms: row('duration'), value: row('value') };
  return Object.fromEntries(
    Object.entries(fields).flatMap(([key, value]) => (toText(value) ? [[key, value ?? null]] : [])),
  );
}

function statedLevel(row: Cells, dimensions: JsonObject): Level | undefined {
  return (
    toLevel(row('levelName')) ??
    toLevel(dimensions.LogLevel) ??
    SEVERITIES[toNumber(row('severity')) ?? -1] ??
    toLevel(row('severity')) ??
    LEVELS[toNumber(row('levelId')) ?? -1]
  );
}

/** The exception in a row of `exceptions` or of FunctionAppLogs: its messages on one line, and its text with the frames. */
function rowException(row: Cells): { summary: string; text: string } | undefined {
  const [outer, innermost] = [toText(row('outerMessage')), toText(row('innermostMessage'))];
  const isException = outer !== '' || innermost !== '' || /^(?:App)?exceptions?$/i.test(toText(row('itemType')));
  if (!isException) return undefined;

  const errors = listedErrors(row('details'));
  // What the handler threw says more than the host's own errors around it. The longest account has its stack.
  const accounts = [innermost, outer, toText(row('message')), ...errors].filter(holdsWorkerError);
  const thrown = accounts.map(asException).sort((a, b) => b.length - a.length)[0];
  const type = toText(row('exceptionType')).replace(/^(?:AppExceptions|FunctionAppLogs)$/, '');
  const heading = [type, outer || innermost].filter(Boolean).join(': ');
  const cause = outer && innermost && innermost !== outer ? `\nCaused by: ${innermost}` : '';
  const text = thrown ?? (errors.join('\nCaused by: ') || heading + cause);

  const messages = [holdsWorkerError(outer) ? '' : outer, thrown ?? innermost].map(firstLine).filter(Boolean);
  return { summary: [...new Set(messages)].join(': ') || firstLine(text), text };
}

/** `details` is a list of errors in `exceptions`, and plain text in FunctionAppLogs. */
function listedErrors(details: JsonValue | undefined): string[] {
  const list = typeof details === 'string' && details.startsWith('[') ? parseJson(details) : details;
  if (!Array.isArray(list)) return details ? [toText(details)] : [];
  return list.filter(isObject).map(({ type, message, parsedStack, rawStack }) => {
    const heading = [toText(type), toText(message)].filter(Boolean).join(': ');
    const stack = toText(rawStack);
    if (stack !== '') return /^\s*at /.test(stack) ? `${heading}\n${stack}` : stack;
    const frames = (Array.isArray(parsedStack) ? parsedStack : [])
      .filter(isObject)
      .map(({ method, fileName, line }) => {
        const place = fileName ? ` (${toText(fileName)}:${toText(line)})` : '';
        return `\n    at ${toText(method)}${place}`;
      });
    return heading + frames.join('');
  });
}

function firstLine(text: string): string {
  return text.split(/\r?\n/, 1)[0] ?? '';
}
