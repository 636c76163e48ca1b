import { type Level, parseLevel } from '../../../record/level.ts';
import type { JsonValue, LogRecord } from '../../../record/record.ts';
import type { Entry, Note } from '../entry.ts';
import { startsLikeRecord } from './console-line.ts';
import { exportClock, isExportTime } from './export-time.ts';
import { hostEvent } from './host-event.ts';
import { asObject, type JsonObject, parseJson } from './json.ts';
import { buildRecord, toNumber, toRecord, toText } from './stored-record.ts';

/** Each column that is read, by its names in `traces` and `AppTraces`, in lower case and without punctuation. */
const COLUMNS = {
  time: ['timestamp', 'timegenerated'],
  message: ['message'],
  severity: ['severitylevel'],
  dimensions: ['customdimensions', 'properties'],
  operation: ['operationname'],
  extra: ['extra'],
};
/** The record's own keys, as `otelSink` names its dimensions and the documented queries their columns. */
const OWN_KEYS = [
  ...['level', 'logger', 'invocation_id', 'function_name', 'cold_start', 'exception'],
  ...['seq', 'late', 'buffered', 'truncated', 'thread_id'],
];
const NOT_FIELDS = new Set([
  ...OWN_KEYS,
  ...['faas.invocation_id', 'faas.name', 'faas.coldstart', 'error_type', 'error_code', 'error_status'],
  ...['ai.operation.name', 'exception.message', 'exception.stacktrace'],
]);
const SEVERITIES: Level[] = ['DEBUG', 'INFO', 'WARNING', 'ERROR', 'CRITICAL'];
const FUNCTION_CATEGORY = /^Function\.([^.]+)/;

type Cells = readonly JsonValue[];

/** A query result whose columns are known. */
export interface ExportTable {
  /** How many of its columns are ones that `view` reads. */
  readonly known: number;
  /** Lets the table see a row ahead of reading it, to settle the order of day and month. */
  preview(cells: Cells): void;
  /** Whether the cells are those of a row and not, say, a line of a stack trace. */
  isRow(cells: Cells): boolean;
  /** The row's entry, or `undefined` if it is cut short or no log row. */
  entry(cells: Cells): Entry | undefined;
}

/** The table that has these headings, or `undefined` if no column holds a message. */
export function exportTable(headings: readonly string[], note: Note): ExportTable | undefined {
  const names = headings.map(plainName);
  const find = (aliases: string[]) => names.findIndex((name) => aliases.includes(name));
  const time = find(COLUMNS.time);
  const message = find(COLUMNS.message);
  if (message < 0) return undefined;
  const [severity, dimensions] = [find(COLUMNS.severity), find(COLUMNS.dimensions)];
  const [operation, extra] = [find(COLUMNS.operation), find(COLUMNS.extra)];
  const ownColumns = OWN_KEYS.map((key) => ({ key, index: find([plainName(key)]) })).filter(({ index }) => index >= 0);
  const lastRead = Math.max(time, message, severity, dimensions, extra, ...ownColumns.map(({ index }) => index));
  const clock = exportClock(headings[time] ?? '', note);

  function entry(cells: Cells): Entry | undefined {
    const record = toRecord(asObject(cells[message]));
    if (record) return { kind: 'record', record };
    if (cells.length <= lastRead) return undefined;
    const text = toText(cells[message]);
    // A row of totals or units, added in a spreadsheet.
    if (text === '' && !isExportTime(toText(cells[time]))) return undefined;
    const dims = asObject(cells[dimensions]);
    if (!dims && toText(cells[dimensions]).startsWith('{')) return undefined;
    const base = { timestamp: clock.read(toText(cells[time])), message: text };
    if (dims?.logger !== undefined && parseLevel(dims.level))
      return { kind: 'record', record: fromDimensions(base, dims) };
    if (startsLikeRecord(text) && parseJson(text) === undefined) return undefined;

    const event = hostEvent(text, base.timestamp);
    const category = toText(dims?.Category ?? dims?.CategoryName);
    const own = {
      ...base,
      level: parseLevel(dims?.LogLevel) ?? severityLevel(cells[severity]),
      logger: category || 'host',
      invocation_id: event?.invocationId ?? dims?.InvocationId,
      function_name: event?.functionName ?? FUNCTION_CATEGORY.exec(category)?.[1] ?? cells[operation],
      ...Object.fromEntries(
        ownColumns.filter(({ index }) => cells[index]).map(({ key, index }) => [key, cells[index]]),
      ),
    };
    return { kind: 'record', record: buildRecord(own, fields(asObject(cells[extra]) ?? {})), event };
  }

  return {
    known: Object.values(COLUMNS).filter((aliases) => find(aliases) >= 0).length + ownColumns.length,
    preview: (cells) => clock.learn(toText(cells[time]), toText(cells[message])),
    isRow: (cells) =>
      cells.length >= headings.length &&
      (isExportTime(toText(cells[time])) || startsLikeRecord(toText(cells[message]))),
    entry,
  };
}

function fromDimensions(base: JsonObject, dimensions: JsonObject): LogRecord {
  const extra = Object.entries(dimensions).filter(([key]) => !NOT_FIELDS.has(key));
  return buildRecord({ ...dimensions, ...base }, fields(Object.fromEntries(extra)));
}

// A dimension is always text, so a list arrives as its JSON.
function fields(dimensions: JsonObject): JsonObject {
  const revive = (value: JsonValue) =>
    typeof value === 'string' && /^[[{]/.test(value) ? parseJson(value) : undefined;
  return Object.fromEntries(Object.entries(dimensions).map(([key, value]) => [key, revive(value) ?? value]));
}

function severityLevel(cell: JsonValue | undefined): Level {
  return SEVERITIES[toNumber(cell) ?? -1] ?? parseLevel(cell) ?? (cell === 'Verbose' ? 'DEBUG' : 'INFO');
}

function plainName(heading: string): string {
  return heading.toLowerCase().replace(/[[(].*|[\s_-]/g, '');
}
