import type { JsonValue } from '../../../record/record.ts';
import { asObject, toText } from '../json.ts';
import type { Line, Note } from '../line.ts';
import type { ConsoleReader } from './console.ts';
import { type Cells, COLUMNS, type Column, hostRow, sinkRow } from './export-row.ts';
import { exportClock } from './export-time.ts';
import { isLean, leanLine, OWN_KEYS, parseMessage, recordLine, startsLikeRecord, toLevel } from './stored-record.ts';

/**
 * Finds the known columns among `headings`, in any letter case and with any punctuation. `own` are those that are named
 * after the record's own keys.
 */
function findColumns(headings: readonly string[]) {
  const names = headings.map(plainName);
  const find = (aliases: string[]) => aliases.map((alias) => names.indexOf(alias)).find((index) => index >= 0) ?? -1;
  const indexes = new Map(Object.entries(COLUMNS).map(([column, aliases]) => [column, find(aliases)]));
  const own = OWN_KEYS.map((key) => ({ key, index: find([plainName(key)]) })).filter(({ index }) => index >= 0);
  const known = new Set([...indexes.values(), ...own.map(({ index }) => index)].filter((index) => index >= 0));
  return { indexOf: (column: Column) => indexes.get(column) ?? -1, own, count: known.size };
}

// `project customDimensions.LogLevel` names its column `customDimensions_LogLevel`.
function plainName(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/^(?:customdimensions|properties)[_.]/, '')
    .replace(/[[(].*|[\s_-]/g, '');
}

/** A query result whose columns are known. */
export interface ExportTable {
  /** How many of its columns are ones that `view` reads. */
  readonly known: number;
  /** Looks in a row, ahead of reading it, for the zone and for the order of day and month. */
  learnTime(cells: readonly JsonValue[]): void;
  /** Whether the row's time can be read without a guess. */
  knowsTime(cells: readonly JsonValue[]): boolean;
  /** What the row holds, or `undefined` if it is cut short or no log row. */
  read(cells: readonly JsonValue[], line: number): Line[] | undefined;
}

/** The table that has these headings, or `undefined` if no column holds a message. */
export function exportTable(headings: readonly string[], output: ConsoleReader, note: Note): ExportTable | undefined {
  const { indexOf, own, count } = findColumns(headings);
  const [time, dimensions] = [indexOf('time'), indexOf('dimensions')];
  const isConsole = indexOf('message') < 0 && indexOf('consoleLine') >= 0;
  const message = indexOf(isConsole ? 'consoleLine' : 'message');
  // An event or a metric has a name in place of a message.
  const texts = [message, indexOf('outerMessage'), indexOf('innermostMessage'), dimensions < 0 ? -1 : indexOf('name')];
  if (texts.every((index) => index < 0)) {
    if (time >= 0 && headings.length > 1)
      note('The export has no message column. Add `message` to the query, or `Log_s` for Container Apps.');
    return undefined;
  }
  const needed = [time, dimensions, indexOf('severity'), indexOf('levelName'), indexOf('extra')];
  const lastNeeded = Math.max(...needed, texts.find((index) => index >= 0) ?? 0, ...own.map(({ index }) => index));
  const clock = exportClock(headings[time] ?? '', note);

  function read(cells: readonly JsonValue[], line: number): Line[] | undefined {
    const row: Cells = (column) => cells[indexOf(column)];
    const [text, writtenTime] = [toText(cells[message]), toText(cells[time])];
    if (cells.slice(headings.length).some((cell) => toText(cell).trim() !== '')) return undefined;
    clock.learn(writtenTime, text);
    const dims = asObject(cells[dimensions]);
    const isFromSink = dims?.logger !== undefined && toLevel(dims.level ?? dims.LogLevel);
    // A sink's message is the app's own text, even where it looks like a record.
    const value = isFromSink || isConsole ? undefined : parseMessage(text);
    const record = recordLine(value, text);
    if (record) return [record];
    if (cells.length <= lastNeeded || (!dims && toText(cells[dimensions]).startsWith('{'))) return undefined;
    // A row of totals or units, added in a spreadsheet.
    if (texts.every((index) => !cells[index]) && !/\d[:.]\d\d/.test(writtenTime)) return undefined;

    const timestamp = clock.read(writtenTime);
    if (isConsole) return output.readRow(text, timestamp, toText(row('container')), line);
    if (isFromSink) return [sinkRow(row, dims, timestamp)];
    if (!value && startsLikeRecord(text)) return undefined;
    const ownCells = own.flatMap(({ key, index }) => (cells[index] ? [[key, cells[index]]] : []));
    const plain = hostRow(row, dims ?? {}, timestamp, Object.fromEntries(ownCells));
    return [isLean(value) ? leanLine(value, plain) : { ...plain, writtenTime }];
  }

  return {
    known: count,
    learnTime: (cells) => clock.learn(toText(cells[time]), toText(cells[message])),
    knowsTime: (cells) => clock.knows(toText(cells[time])),
    read,
  };
}
