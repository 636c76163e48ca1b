import { type CsvError, parse } from 'csv-parse/sync';
import type { Line, Note } from '../line.ts';
import type { ConsoleReader } from './console.ts';
import { type ExportTable, exportTable } from './export-table.ts';
import { unreadableLine } from './stored-record.ts';

/** A cheap test that spares most lines the parser. A line that holds a time is a row or a log line. */
const MAY_BE_HEADER =
  /^(?!\{|.*\d:\d\d:\d\d)(?:.{0,2000}[,;\t|])?[ "]*(?:\w{0,9}[ -]?message\b|time[ _-]?(?:stamp|generated)|log[ _]s\b)/i;
/** A quote that is still open after this many characters is taken for a row that was cut short. */
const MAX_ROW = 1_000_000;
/** How many characters of rows may wait for a record that tells their zone, or the order of day and month. */
const MAX_WAITING = 4_000_000;

/** Reads the lines under a CSV header. They are parsed in batches, because the parser is slow to set up. */
export interface CsvReader {
  add(text: string, number: number): void;
  /** The rows that the lines so far complete. */
  parse(): Line[];
  end(): Line[];
}

interface CsvRow {
  readonly table: ExportTable;
  /** Missing where the row is not valid CSV. */
  readonly cells?: string[];
  readonly text: string;
  readonly line: number;
}

/** The reader for the table that `heading` opens, or `undefined` if that line is no header. */
export function csvReader(heading: string, isFirst: boolean, output: ConsoleReader, note: Note): CsvReader | undefined {
  const first = headerOf(heading);
  if (!first) return undefined;
  let header = first;
  const lines: string[] = [];
  let nextLine = 0;
  /** The size of a row whose quote is open, while no further quote has come to close it. */
  let openSize = 0;
  let waiting: CsvRow[] = [];
  let waitingSize = 0;

  function headerOf(text: string) {
    for (const delimiter of MAY_BE_HEADER.test(text) ? ',;\t|' : '') {
      const ltrim = text.includes(delimiter) && !text.replaceAll(`${delimiter} `, '').includes(delimiter);
      const options = { delimiter, ltrim, record_delimiter: '\n', relax_column_count: true, relax_quotes: false };
      const [headings = []] = parse(text, { ...options, skip_records_with_error: true });
      const table = exportTable(headings, output, note);
      if (table && (table.known > 1 || (isFirst && headings.length === 1))) return { table, options };
    }
    return undefined;
  }

  /** Takes one row off `lines`, and returns whether it was the header of a further export. */
  function take(count: number, cells?: string[]): boolean {
    const line = nextLine - lines.length;
    const text = lines.splice(0, count).join('\n');
    const next = headerOf(text);
    if (next && next.table.known > 1) header = next;
    else if (!cells || cells.some((cell) => cell.trim() !== '')) {
      if (cells) header.table.learnTime(cells);
      waiting.push({ table: header.table, cells, text, line });
      waitingSize += text.length + 100;
    }
    return header === next;
  }

  /** After a broken row the parser starts again on the next line, so that the rows around it are still read. */
  function parseLines(isEnd: boolean): void {
    while (lines.length > 0) {
      const text = `${lines.join('\n')}\n`;
      const rows: { cells: string[]; end: number }[] = [];
      let fault: CsvError['code'] | undefined;
      try {
        parse(text, { ...header.options, on_record: (cells, info) => void rows.push({ cells, end: info.lines }) });
      } catch (error) {
        // The parser throws nothing else.
        fault = (error as CsvError).code;
      }
      if (rows.some(({ cells, end }, index) => take(end - (rows[index - 1]?.end ?? 0), cells)) || !fault) continue;
      openSize = fault === 'CSV_QUOTE_NOT_CLOSED' ? lines.join('\n').length : 0;
      if (openSize > 0 && openSize <= MAX_ROW && !isEnd) return;
      // A table that was copied from the portal has bare quotes inside its cells.
      if (fault === 'INVALID_OPENING_QUOTE') header.options.relax_quotes = true;
      else take(1);
    }
    openSize = 0;
  }

  function release(isEnd: boolean): Line[] {
    const isUnsure = ({ table, cells }: CsvRow) => cells && !table.knowsTime(cells);
    if (!isEnd && waitingSize < MAX_WAITING && waiting.some(isUnsure)) return [];
    const rows = waiting;
    [waiting, waitingSize] = [[], 0];
    return rows.flatMap(
      ({ table, cells, text, line }) => (cells && table.read(cells, line)) ?? unreadableLine(text, line),
    );
  }

  return {
    add(text, number) {
      lines.push(text);
      nextLine = number + 1;
      openSize = openSize === 0 || openSize > MAX_ROW || text.includes('"') ? 0 : openSize + text.length + 1;
    },
    parse() {
      if (openSize === 0) parseLines(false);
      return release(false);
    },
    end() {
      parseLines(true);
      return release(true);
    },
  };
}
