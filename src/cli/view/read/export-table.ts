import { parseLevel } from '../../../record/level.ts';
import type { Item, Note } from '../item.ts';
import { type Cells, findColumns, type Row } from './columns.ts';
import { hostRow, sinkRow } from './export-row.ts';
import { exportClock, isExportTime } from './export-time.ts';
import { asObject, isObject, parseJson } from './json.ts';
import { recordIn, startsLikeRecord } from './record-text.ts';
import { toRecord, toText } from './stored-record.ts';

/** A query result whose columns are known. */
export interface ExportTable {
  /** How many of its columns are ones that `view` reads. */
  readonly known: number;
  /** Lets the table see a row ahead of reading it, to settle the order of day and month. */
  preview(cells: Cells): void;
  /** Whether the cells are those of a row and not, say, a line of a stack trace. */
  isRow(cells: Cells): boolean;
  /** The row's item, or `undefined` if it is cut short or no log row. */
  item(cells: Cells): Item | undefined;
}

/** The table that has these headings, or `undefined` if no column holds a message. */
export function exportTable(headings: readonly string[], note: Note): ExportTable | undefined {
  const { indexOf, own, count } = findColumns(headings);
  const [time, message, dimensions] = [indexOf('time'), indexOf('message'), indexOf('dimensions')];
  // An event or a metric has a name in place of a message.
  const texts = [message, indexOf('outerMessage'), indexOf('innermostMessage'), dimensions < 0 ? -1 : indexOf('name')];
  if (texts.every((index) => index < 0)) return undefined;
  const needed = [time, dimensions, indexOf('severity'), indexOf('levelName'), indexOf('extra')];
  const lastNeeded = Math.max(...needed, texts.find((index) => index >= 0) ?? 0, ...own.map(({ index }) => index));
  const clock = exportClock(headings[time] ?? '', note);

  function item(cells: Cells): Item | undefined {
    const text = toText(cells[message]);
    const record = isObject(cells[message]) ? toRecord(cells[message]) : recordIn(text);
    if (record) return { kind: 'record', record, bytes: Buffer.byteLength(text) };
    if (cells.length <= lastNeeded) return undefined;
    // A row of totals or units, added in a spreadsheet.
    if (texts.every((index) => !cells[index]) && !isExportTime(toText(cells[time]))) return undefined;
    const dims = asObject(cells[dimensions]);
    if (!dims && toText(cells[dimensions]).startsWith('{')) return undefined;

    const row: Row = (column) => cells[indexOf(column)];
    const timestamp = clock.read(toText(cells[time]));
    if (dims?.logger !== undefined && parseLevel(dims.level)) return sinkRow(row, dims, timestamp);
    if (startsLikeRecord(text) && parseJson(text.replaceAll("'", '"')) === undefined && parseJson(text) === undefined) {
      return undefined;
    }
    const ownCells = own.flatMap(({ key, index }) => (cells[index] ? [[key, cells[index]]] : []));
    return { ...hostRow(row, dims ?? {}, timestamp, Object.fromEntries(ownCells)), writtenTime: toText(cells[time]) };
  }

  return {
    known: count,
    preview: (cells) => clock.learn(toText(cells[time]), toText(cells[message])),
    isRow: (cells) =>
      cells.length >= headings.length &&
      (isExportTime(toText(cells[time])) || startsLikeRecord(toText(cells[message]))),
    item,
  };
}
