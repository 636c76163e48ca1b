import type { Item, Note } from '../item.ts';
import { consoleItem } from './console-line.ts';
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

/** Yields the items that each chunk completes. The format is recognised by content. */
export async function* readItems(chunks: AsyncIterable<Buffer>, name: string, note: Note): AsyncGenerator<Item[]> {
  const values = jsonValues(note);
  const host = hostLines();
  let csv: CsvReader | undefined;
  let document: JsonDocument | undefined;
  let mayBeCsv = true;

  function take(line: Line): Item[] {
    if (document?.rejects(line)) {
      const held = document.end();
      document = undefined;
      return [...held, ...take(line)];
    }
    if (!document && !line.continued && DOCUMENT_START.test(line.text)) document = jsonDocument(line.number, note);
    if (document) {
      const items = document.read(line);
      if (document.done) document = undefined;
      return items;
    }
    if (mayBeCsv && line.number <= MAX_TITLE_LINES) {
      const header = csvHeader(line, note);
      if (header) csv = csvReader(header, note);
      if (header || EXCEL_HINT.test(line.text)) return [];
    }
    const item = consoleItem(line);
    if (item.kind === 'record') mayBeCsv = false;
    // An export to a storage account has one row on each line.
    const mayBeRow = item.kind !== 'record' && !line.partial && /^\{\s*"/.test(item.text);
    const rows = mayBeRow ? values.items(parseLogLine(item.text), line.number) : undefined;
    return rows ?? [item.kind === 'text' ? host.read(item.text) : item];
  }

  for await (const lines of splitLines(toUtf8(chunks, name))) {
    const found: Item[][] = [];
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
