import { parse } from 'csv-parse/sync';
import type { Item, Note } from '../item.ts';
import { type ExportTable, exportTable } from './export-table.ts';
import { type Line, MAX_LINE_BYTES } from './lines.ts';

const DELIMITERS = [',', ';', '\t', '|'];
const MESSAGE_HEADING = /(?:^|[,;\t|]) *(?:" *)?(?:[a-z]{0,9}[ _-]?message|name) *(?:" *)?(?:[,;\t|]|$)/i;
const BLANK_ROW = /^[\s,;|"]*$/;

/** The header of a CSV export. */
interface CsvHeader {
  readonly table: ExportTable;
  readonly delimiter: string;
  readonly width: number;
  /** Whether a space follows each delimiter. */
  readonly padded: boolean;
}

/** Reads the rows under a header. */
export interface CsvReader {
  read(lines: readonly Line[]): Item[];
  end(): Item[];
}

/** The header that `line` is: it names `message` and another known column, or is the first line and names only that. */
export function csvHeader({ text, number }: Line, note: Note): CsvHeader | undefined {
  if (text.startsWith('{') || !MESSAGE_HEADING.test(text)) return undefined;
  for (const delimiter of DELIMITERS) {
    const padded =
      text
        .split(delimiter)
        .slice(1)
        .every((rest) => rest.startsWith(' ')) && text.includes(delimiter);
    const headings = parseRows(text, { delimiter, padded })?.[0] ?? [];
    const table = exportTable(headings, note);
    if (table && (table.known > 1 || (number === 1 && headings.length === 1))) {
      return { table, delimiter, padded, width: headings.length };
    }
  }
  return undefined;
}

/**
 * Rows are framed here and split by csv-parse. Left to itself, a parser takes everything after an unclosed quote
 * as one field; framing lets a row that was cut short cost only itself.
 */
export function csvReader(first: CsvHeader, note: Note): CsvReader {
  let header = first;
  let open: Line[] = [];
  let openSize = 0;

  function toItem(cells: string[] | undefined, text: string, line: number): Item {
    const fits = cells?.slice(header.width).every((cell) => cell.trim() === '');
    return (cells && fits && header.table.item(cells)) || { kind: 'unreadable', text, line };
  }

  function giveUp(): Item[] {
    const lines = open;
    open = [];
    openSize = 0;
    return lines[0] ? [{ kind: 'unreadable', text: joined(lines), line: lines[0].number }] : [];
  }

  function hold(line: Line): Item[] {
    open.push(line);
    openSize += line.text.length + 100;
    return openSize > MAX_LINE_BYTES ? giveUp() : [];
  }

  function close(last: Line): Item[] {
    const text = joined([...open, last]);
    const rows = parseRows(text, header);
    const item = toItem(rows?.length === 1 ? rows[0] : undefined, text, open[0]?.number ?? last.number);
    // `last` may instead open the next row, after one that was cut short.
    const reopens = header.table.isRow(widened(parseRows(`${last.text}"`, header)?.[0] ?? [], header.width));
    if (reopens) return [...giveUp(), ...hold(last)];
    giveUp();
    return [item];
  }

  function take(line: Line, parsed: string[] | undefined): Item[] {
    const { text, number, partial, continued } = line;
    if (partial || continued) return [...giveUp(), { kind: 'unreadable', text, line: number, continued }];
    if (open.length === 0 && BLANK_ROW.test(text) && !hasOpenQuote(text)) return [];
    const mayBeRow = open.length === 0 || text.includes(header.delimiter);
    const cells = parsed ?? (mayBeRow ? parseRows(text, header)?.[0] : undefined);
    if (open.length > 0) {
      if (cells && header.table.isRow(cells)) return [...giveUp(), toItem(cells, text, number)];
      return hasOpenQuote(text) ? close(line) : hold(line);
    }
    if (!cells && hasOpenQuote(text)) return hold(line);
    const next = cells && header.table.isRow(cells) ? undefined : csvHeader(line, note);
    if (!next) return [toItem(cells, text, number)];
    header = next;
    return [];
  }

  function read(lines: readonly Line[]): Item[] {
    // csv-parse sets itself up on every call, which takes as long as parsing a row.
    const whole = lines.filter(({ text }) => text !== '' && !hasOpenQuote(text));
    const used = header;
    const rows = parseRows(joined(whole), used);
    const parsed = new Map(rows?.length === whole.length ? whole.map((line, index) => [line, rows[index]]) : []);
    for (const cells of rows ?? []) used.table.preview(cells);
    return lines.flatMap((line) => take(line, header === used ? parsed.get(line) : undefined));
  }

  return { read, end: giveUp };
}

function parseRows(
  text: string,
  { delimiter, padded }: Pick<CsvHeader, 'delimiter' | 'padded'>,
): string[][] | undefined {
  try {
    return parse(text, {
      delimiter,
      ltrim: padded,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
    });
  } catch {
    return undefined;
  }
}

function hasOpenQuote(text: string): boolean {
  let open = false;
  for (let index = text.indexOf('"'); index >= 0; index = text.indexOf('"', index + 1)) open = !open;
  return open;
}

function joined(lines: readonly Line[]): string {
  return lines.map(({ text }) => text).join('\n');
}

function widened(cells: string[], width: number): string[] {
  return Array.from({ length: width }, (_, index) => cells[index] ?? '');
}
