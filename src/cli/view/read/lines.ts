import { pipeline } from 'node:stream';
import { DecodeStream } from 'encoding-sniffer';
import { UsageError } from '../../command.ts';
import type { Line, Note } from '../line.ts';
import { consoleReader } from './console.ts';
import { type CsvReader, csvReader } from './csv.ts';
import { type JsonDocument, jsonDocument, jsonValues, startsDocument } from './json-export.ts';
import { unreadableLine } from './stored-record.ts';

/** A longer line is handed on in pieces, so that memory stays flat. Our own records stop at 60,000 bytes. */
const MAX_LINE = 1_000_000;
/** How many lines may stand above a CSV header. Further down, such a line is more likely something that was logged. */
const MAX_TITLE_LINES = 20;
/** A chunk of very short lines is handed on in several batches, because each line costs far more than its bytes. */
const MAX_BATCH = 1000;
const REFUSALS = [
  { start: /^PK\x03\x04/, cause: 'is a workbook or a zip archive. Export the query result as CSV instead.' },
  { start: /^\x1f\ufffd/, cause: 'is compressed. Unpack it, or pipe it through gunzip.' },
  { start: /^\0?[^\0]\0(?:[^\0]\0|$)/, cause: 'is UTF-16 without a byte order mark, or not text. Save it as UTF-8.' },
];

/** Yields the lines that each chunk completes. The format is recognised by content. */
export async function* readLines(chunks: AsyncIterable<Buffer>, name: string, note: Note): AsyncGenerator<Line[]> {
  const output = consoleReader(note);
  const values = jsonValues(output, note);
  let csv: CsvReader | undefined;
  let document: JsonDocument | undefined;
  let number = 0;
  let isMidLine = false;

  function take(text: string, isPiece: boolean): Line[] {
    const continued = isMidLine;
    isMidLine = isPiece;
    if (!continued) number++;
    const refusal = number === 1 && !continued && REFUSALS.find(({ start }) => start.test(text));
    if (refusal) throw new UsageError(`${name} ${refusal.cause}`);
    if (!csv && !document && !continued && startsDocument(text)) document = jsonDocument(number, values, output, note);
    if (document) {
      const found = document.read(text, continued);
      if (document.isDone()) document = undefined;
      return found;
    }
    if (isPiece || continued) return [...(csv?.end() ?? []), { ...unreadableLine(text, number), continues: continued }];
    if (number === 1 && /^"?sep=."?$/i.test(text)) return [];
    if (csv) csv.add(text, number);
    else if (number <= MAX_TITLE_LINES) csv = csvReader(text, number === 1, output, note);
    return csv ? [] : (values.readLine(text, number) ?? output.read(text, number));
  }

  // A byte order mark decides, as in a browser. An error in the pipeline comes out of the loop below.
  const decoded = pipeline(chunks, new DecodeStream({ defaultEncoding: 'utf-8', maxBytes: 3 }), () => {});
  let rest = '';
  let endedInCr = false;
  // Node's readline would hold a line of any length, and an export may be one line of a gigabyte.
  for await (const chunk of decoded as AsyncIterable<string> /* The stream sets its own encoding. */) {
    if (chunk.includes('\ufffd'))
      note(`${name} seems not to be UTF-8, so some characters show as \ufffd. Save it as UTF-8.`);
    const lines = chunk.slice(endedInCr && chunk[0] === '\n' ? 1 : 0).split(/\r\n?|\n/);
    endedInCr = chunk.endsWith('\r');
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? '';
    while (lines.length > 0) {
      // Joined files keep their byte order marks.
      const found = lines.splice(0, MAX_BATCH).flatMap((line) => take(line.replace(/^\ufeff+/, ''), false));
      yield csv ? found.concat(csv.parse()) : found;
    }
    if (rest.length < MAX_LINE) continue;
    yield take(rest, true);
    rest = '';
  }
  yield rest === '' ? [] : take(rest, false);
  yield [...((csv ?? document)?.end() ?? []), ...output.end()];
}
