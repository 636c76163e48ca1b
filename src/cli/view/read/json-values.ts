import type { JsonValue } from '../../../record/record.ts';
import type { Item, Note } from '../item.ts';
import { textItem } from '../item.ts';
import { type ExportTable, exportTable } from './export-table.ts';
import { functionAppLogsRow } from './function-app-logs.ts';
import { isObject, type JsonObject } from './json.ts';
import { toRecord, toText } from './stored-record.ts';

const AZURE_COLUMN =
  /^(?:TableName|TimeGenerated|severityLevel|customDimensions|functionInvocationId|outerMessage|innermostMessage|operation_Id|operation_Name)$/i;

/** Gives meaning to the parts of one JSON document. */
interface JsonValues {
  /** The items in a record, a row with named cells, or a whole query result; `undefined` if it is none of them. */
  items(value: JsonValue | undefined, line: number): Item[] | undefined;
  /** The last table of a query result. */
  lastTable(value: JsonValue | undefined): ExportTable | undefined;
}

/** Knows the output of `az monitor app-insights query` (tables) and `az monitor log-analytics query` (objects). */
export function jsonValues(note: Note): JsonValues {
  let last: { keys: string; table: ExportTable | undefined } | undefined;

  function tableOf(value: JsonValue | undefined): ExportTable | undefined {
    if (!isObject(value) || !Array.isArray(value.columns)) return undefined;
    const headings = value.columns.map((column) => toText(isObject(column) ? column.name : column));
    return exportTable(headings, note);
  }

  function items(value: JsonValue | undefined, line: number): Item[] | undefined {
    if (!isObject(value)) return undefined;
    const record = toRecord(value);
    if (record && !('TableName' in value)) return [{ kind: 'record', record, bytes: Buffer.byteLength(toText(value)) }];

    const tables = tablesIn(value).map((source) => ({ table: tableOf(source), rows: isObject(source) && source.rows }));
    if (tables.some(({ table }) => table)) {
      if (value.error) note(`The query result is incomplete: ${toText(value.error).slice(0, 500)}`);
      return tables.flatMap(({ table, rows }) =>
        Array.isArray(rows) ? rows.map((row) => rowItem(table, row, line)) : [],
      );
    }

    // An event hub, and the older kind of blob, wrap their rows in `records`.
    if (Array.isArray(value.records) && value.records.some(functionAppLogsRow)) {
      return value.records.flatMap((row) => items(row, line) ?? textItem(toText(row)));
    }
    return namedCells(functionAppLogsRow(value) ?? value, line);
  }

  function namedCells(value: JsonObject, line: number): Item[] | undefined {
    const keys = Object.keys(value);
    if (last?.keys !== keys.join()) last = { keys: keys.join(), table: exportTable(keys, note) };
    if (!last.table || !isExportRow(keys, last.table)) return undefined;
    // The CLI prints every cell of a workspace query as text, and a missing one as Python's "None".
    const cells = Object.values(value).map((cell) => (cell === 'None' ? null : cell));
    return [rowItem(last.table, cells, line)];
  }

  return { items, lastTable: (value) => tableOf(tablesIn(value).at(-1)) };
}

/** The item for one row of a JSON table. */
export function rowItem(table: ExportTable | undefined, row: JsonValue, line: number): Item {
  return (Array.isArray(row) && table?.item(row)) || { kind: 'unreadable', text: toText(row), line };
}

/**
 * Any program's JSON may have a `message` and a `timestamp`; an export also has a column that only Azure's have.
 * `logLevel` is enough if all the other keys are read too, since nothing is lost then.
 */
function isExportRow(keys: readonly string[], table: ExportTable): boolean {
  if (keys.some((key) => AZURE_COLUMN.test(key))) return true;
  return table.known === keys.length && keys.some((key) => /^logLevel$/i.test(key));
}

function tablesIn(value: JsonValue | undefined): (JsonValue | undefined)[] {
  return isObject(value) && Array.isArray(value.tables) ? value.tables : [value];
}
