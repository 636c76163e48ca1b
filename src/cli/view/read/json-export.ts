import { JSONParser } from '@streamparser/json';
import type { JsonValue } from '../../../record/record.ts';
import { isObject, isShallow, type JsonObject, toText } from '../json.ts';
import type { Line, Note } from '../line.ts';
import type { ConsoleReader } from './console.ts';
import { type ExportTable, exportTable } from './export-table.ts';
import { asRow, dockerLine, parseRowLine } from './json-rows.ts';
import { recordLine, textLine, unreadableLine } from './stored-record.ts';

const AZURE_COLUMN =
  /^(?:TableName|TimeGenerated|severityLevel|customDimensions|functionInvocationId|outerMessage|innermostMessage|operation_Id|operation_Name|Log_s)$/i;
const OUR_RECORD = /^\{"timestamp":"[^"]*","level":"[A-Z]+","logger":/;

/** The most characters that are held while waiting for a row to close. */
const MAX_HELD = 4_000_000;

/**
 * Gives meaning to parsed JSON, such as the output of `az monitor app-insights query` (tables) and of
 * `az monitor log-analytics query` (objects). Each function returns `undefined` for JSON that is some other program's.
 */
export function jsonValues(output: ConsoleReader, note: Note) {
  let last: { names: string; table: ExportTable | undefined } | undefined;

  function tableOf(headings: string[]): ExportTable | undefined {
    if (last?.names !== headings.join()) last = { names: headings.join(), table: exportTable(headings, output, note) };
    return last.table;
  }

  /** Reads one of the `rows` of `result`, whose `columns` must be known by then. */
  function readRow(result: JsonValue | undefined, row: JsonValue, line: number): Line[] | undefined {
    if (!isObject(result) || !Array.isArray(result.columns) || !isShallow([row, result.columns])) return undefined;
    const table = tableOf(result.columns.map((column) => toText(isObject(column) ? column.name : column)));
    if (!table) return undefined;
    return (Array.isArray(row) && table.read(row, line)) || [unreadableLine(toText(row), line)];
  }

  /** Reads a record, a row with named cells, or a whole query result. `isAmongRows` makes anything else a line of text. */
  function readValue(value: JsonValue | undefined, line: number, isAmongRows = false): Line[] | undefined {
    if (!isShallow(value)) return undefined;
    const known = isObject(value) ? readObject(value, line) : undefined;
    const isEmptied = isObject(value)
      ? 'tables' in value || 'rows' in value || 'records' in value
      : toText(value) === '[]';
    if (known || !isAmongRows) return known;
    return isEmptied ? [] : [textLine(toText(value))];
  }

  function readObject(value: JsonObject, line: number): Line[] | undefined {
    const record = 'TableName' in value ? undefined : recordLine(value);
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
          ? result.rows.flatMap((row) => readRow(result, row, line) ?? [])
          : [],
      )
      .concat(wrapped.flatMap((row) => readValue(row, line, true) ?? []));
    return rows.length > 0 ? rows : readCells(asRow(value) ?? value, line);
  }

  function readCells(row: JsonObject, line: number): Line[] | undefined {
    const keys = Object.keys(row);
    // Any program's JSON may have a `message` and a `timestamp`. An export also has a column that only Azure's have,
    // or else a telling one and none that would be lost.
    const isAzure = keys.some((key) => AZURE_COLUMN.test(key));
    const table = isAzure || keys.some((key) => /^log(?:Level)?$/i.test(key)) ? tableOf(keys) : undefined;
    if (!table || !(isAzure || table.known === keys.length)) return undefined;
    // The CLI prints every cell of a workspace query as text, and a missing one as Python's "None".
    const cells = Object.values(row).map((cell) => (cell === 'None' ? null : cell));
    return table.read(cells, line) ?? [unreadableLine(toText(cells), line)];
  }

  /** Reads a line that is a whole row, as in a storage account's blob or Docker's own log file. */
  function readLine(text: string, line: number): Line[] | undefined {
    return !OUR_RECORD.test(text) && /^\{\s*"/.test(text) ? readValue(parseRowLine(text), line) : undefined;
  }

  return { readValue, readRow, readLine };
}

type JsonValues = ReturnType<typeof jsonValues>;

/** Reads one JSON document as it arrives. */
export interface JsonDocument {
  /** `continued` marks a further piece of a long line. */
  read(text: string, continued: boolean): Line[];
  /** Whether the document has closed, or been given up. */
  isDone(): boolean;
  end(): Line[];
}

/** Whether the line opens JSON that may go on for many lines or many megabytes. */
export function startsDocument(text: string): boolean {
  return /^(?:[[{]\s*$|\[\s*\{\s*(?:$|")|\{\s*"(?:tables|columns)"\s*:)/.test(text);
}

/**
 * Takes each row out of the document as soon as it closes. So an export of any size needs the memory of one row, and
 * one that is cut short still gives every row before the cut. A document with no row comes out as the lines it was.
 */
export function jsonDocument(firstLine: number, values: JsonValues, output: ConsoleReader, note: Note): JsonDocument {
  const parser = new JSONParser({ separator: '' });
  const found: Line[][] = [];
  let line = firstLine - 1;
  let isDone = false;
  /** The text since the last row. */
  let held = '';
  let heldSince = firstLine;
  /** In bytes: how much the parser has been given, where its last token is, and where the last row ends. */
  const at = { written: 0, token: 0, rowEnd: 0 };

  parser.onToken = ({ offset }) => {
    at.token = offset;
    isDone = false;
  };
  parser.onValue = ({ value, parent, stack }) => {
    isDone = stack.length === 0;
    if (typeof value !== 'object' || !(isDone || Array.isArray(parent)) || stack.length > 4) return;
    // The parser's type for JSON differs from ours only in that it allows unfinished values.
    const [row, owner] = [value, stack.at(-1)?.value] as [JsonValue, JsonValue | undefined];
    const lines =
      stack.at(-1)?.key === 'rows'
        ? values.readRow(owner, row, line)
        : stack.length <= 1 || stack.at(-1)?.key === 'records'
          ? values.readValue(row, line, at.rowEnd > 0)
          : undefined;
    if (!lines) return;
    found.push(lines);
    if (Array.isArray(parent)) parent.pop();
    at.rowEnd = at.token + 1;
    heldSince = line;
  };

  function read(text: string, continued: boolean): Line[] {
    const piece = Buffer.from(continued || ++line === firstLine ? text : `\n${text}`);
    let fault = '';
    try {
      parser.write(piece);
    } catch {
      fault = 'is not valid';
    }
    held = at.rowEnd > at.written ? piece.toString('utf8', at.rowEnd - at.written) : held + piece;
    at.written += piece.length;
    if (held.length > MAX_HELD) fault = 'has a row that is too long, or its rows before its columns,';
    if (fault && isExport()) note(`The JSON ${fault} at line ${line}, so the rest of it is shown as text.`);
    if (fault) found.push(giveUp(at.rowEnd > 0));
    else if (isDone && at.rowEnd === 0) found.push(giveUp(false));
    return found.splice(0).flat();
  }

  function isExport(): boolean {
    return at.rowEnd > 0 || /"(?:tables|columns|timestamp|TableName)"/.test(held);
  }

  function giveUp(isUnreadable: boolean): Line[] {
    isDone = true;
    if (!isUnreadable) return held.split('\n').flatMap((text, index) => output.read(text, firstLine + index));
    const text = held.replace(/^[\s,]+/, '').trimEnd();
    if (text === '') note('The JSON ends before its closing bracket, so rows may be missing.');
    return text === '' ? [] : [unreadableLine(text, heldSince)];
  }

  return { read, isDone: () => isDone, end: () => giveUp(isExport()) };
}
