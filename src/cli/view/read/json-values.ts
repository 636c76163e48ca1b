import type { JsonValue } from '../../../record/record.ts';
import { type Item, type Note, textItem } from '../item.ts';
import type { ConsoleReader } from './console.ts';
import { type ExportTable, exportTable } from './export-table.ts';
import { isObject, isShallow, type JsonObject } from './json.ts';
import { asRow, dockerLine, parseRowLine } from './json-rows.ts';
import { recordItem, toText } from './stored-record.ts';

const AZURE_COLUMN =
  /^(?:TableName|TimeGenerated|severityLevel|customDimensions|functionInvocationId|outerMessage|innermostMessage|operation_Id|operation_Name|Log_s)$/i;
const OUR_RECORD = /^\{"timestamp":"[^"]*","level":"[A-Z]+","logger":/;

/** Gives meaning to parsed JSON. Each method returns `undefined` for JSON that is some other program's. */
export interface JsonValues {
  /** Reads a record, a row with named cells, or a whole query result. `isAmongRows` makes anything else a line of text. */
  items(value: JsonValue | undefined, line: number, isAmongRows?: boolean): Item[] | undefined;
  /** Reads one of the `rows` of `result`, whose `columns` must be known by then. */
  itemsOfRow(result: JsonValue | undefined, row: JsonValue, line: number): Item[] | undefined;
  /** Reads a line that is a whole row, as in a storage account's blob or Docker's own log file. */
  itemsOnLine(text: string, line: number): Item[] | undefined;
}

/** Knows the output of `az monitor app-insights query` (tables) and `az monitor log-analytics query` (objects). */
export function jsonValues(output: ConsoleReader, note: Note): JsonValues {
  let last: { names: string; table: ExportTable | undefined } | undefined;

  function tableOf(headings: string[]): ExportTable | undefined {
    if (last?.names !== headings.join()) last = { names: headings.join(), table: exportTable(headings, output, note) };
    return last.table;
  }

  function itemsOfRow(result: JsonValue | undefined, row: JsonValue, line: number): Item[] | undefined {
    if (!isObject(result) || !Array.isArray(result.columns) || !isShallow([row, result.columns])) return undefined;
    const table = tableOf(result.columns.map((column) => toText(isObject(column) ? column.name : column)));
    if (!table) return undefined;
    return (Array.isArray(row) && table.items(row, line)) || [{ kind: 'unreadable', text: toText(row), line }];
  }

  function items(value: JsonValue | undefined, line: number, isAmongRows = false): Item[] | undefined {
    if (!isShallow(value)) return undefined;
    const known = isObject(value) ? itemsOfObject(value, line) : undefined;
    const isEmptied = isObject(value)
      ? 'tables' in value || 'rows' in value || 'records' in value
      : toText(value) === '[]';
    if (known || !isAmongRows) return known;
    return isEmptied ? [] : [textItem(toText(value))];
  }

  function itemsOfObject(value: JsonObject, line: number): Item[] | undefined {
    const record = 'TableName' in value ? undefined : recordItem(value);
    if (record) return [record];
    const docker = dockerLine(value);
    if (docker) return output.read(docker, line);
    if (value.tables && value.error) note(`The query result is incomplete: ${toText(value.error).slice(0, 500)}`);
    // An event hub, and the older kind of blob, wrap their rows in `records`.
    const wrapped = Array.isArray(value.records) && value.records.some(asRow) ? value.records : [];
    const rows = [value.tables ?? value]
      .flat()
      .flatMap((result) =>
        isObject(result) && Array.isArray(result.rows)
          ? result.rows.flatMap((row) => itemsOfRow(result, row, line) ?? [])
          : [],
      )
      .concat(wrapped.flatMap((row) => items(row, line, true) ?? []));
    return rows.length > 0 ? rows : itemsOfCells(asRow(value) ?? value, line);
  }

  function itemsOfCells(row: JsonObject, line: number): Item[] | undefined {
    const keys = Object.keys(row);
    // Any program's JSON may have a `message` and a `timestamp`. An export also has a column that only Azure's have,
    // or else a telling one and none that would be lost.
    const isAzure = keys.some((key) => AZURE_COLUMN.test(key));
    const table = isAzure || keys.some((key) => /^log(?:Level)?$/i.test(key)) ? tableOf(keys) : undefined;
    if (!table || !(isAzure || table.known === keys.length)) return undefined;
    // The CLI prints every cell of a workspace query as text, and a missing one as Python's "None".
    const cells = Object.values(row).map((cell) => (cell === 'None' ? null : cell));
    return table.items(cells, line) ?? [{ kind: 'unreadable', text: toText(cells), line }];
  }

  return {
    items,
    itemsOfRow,
    itemsOnLine: (text, line) =>
      !OUR_RECORD.test(text) && /^\{\s*"/.test(text) ? items(parseRowLine(text), line) : undefined,
  };
}
