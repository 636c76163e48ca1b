import type { Entry, Note } from '../entry.ts';
import { consoleEntry } from './console-line.ts';
import { type CsvReader, csvHeader, csvReader } from './csv.ts';
import { toUtf8 } from './encoding.ts';
import { parseLogLine } from './function-app-logs.ts';
import { hostLines } from './host-lines.ts';
import { type JsonDocument, jsonDocument } from './json-document.ts';
import { jsonValues } from './json-values.ts';
import { type Line, splitLines } from './lines.ts';

/** How many lines may stand above a CSV header. Further down, such a line is more likely something that was logged. */
const MAX_TITLE_LINES = 20;
const DOCUMENT_START = /^(?:[[{]\s*$|\[\s*\{\s*(?:$|")|\{\s*"(?:tables|columns)"\s*:)/;
const EXCEL_HINT = /^"?sep=."?$/i;

/** Yields the entries that each chunk completes. The format is recognised by content. */
export async function* readEntries(chunks: AsyncIterable<Buffer>, name: string, note: Note): AsyncGenerator<Entry[]> {
  const values = jsonValues(note);
  const host = hostLines();
  let csv: CsvReader | undefined;
  let document: JsonDocument | undefined;
  let mayBeCsv = true;

  function take(line: Line): Entry[] {
    if (document?.rejects(line)) {
      const held = document.end();
      document = undefined;
      return [...held, ...take(line)];
    }
    if (!document && !line.continued && DOCUMENT_START.test(line.text)) document = jsonDocument(line.number, note);
    if (document) {
      const entries = document.read(line);
      if (document.done) document = undefined;
      return entries;
    }
    if (mayBeCsv && line.number <= MAX_TITLE_LINES) {
      const header = csvHeader(line, note);
      if (header) csv = csvReader(header, note);
      if (header || EXCEL_HINT.test(line.text)) return [];
    }
    const entry = consoleEntry(line);
    if (entry.kind === 'record') mayBeCsv = false;
    // An export to a storage account has one row on each line.
    const mayBeRow = entry.kind !== 'record' && !line.partial && /^\{\s*"/.test(entry.text);
    const rows = mayBeRow ? values.entries(parseLogLine(entry.text), line.number) : undefined;
    return rows ?? [entry.kind === 'text' ? host.read(entry.text) : entry];
  }

  for await (const lines of splitLines(toUtf8(chunks, name))) {
    const found: Entry[][] = [];
    let taken = 0;
    for (const line of lines) {
      if (csv) break;
      found.push(take(line));
      taken++;
    }
    if (csv) found.push(csv.read(lines.slice(taken)));
    yield found.flat();
  }
  yield (csv ?? document)?.end() ?? [];
}
