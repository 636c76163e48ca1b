import { decodeLine } from './encoding.ts';

/** A longer line is handed on in pieces, so that memory stays flat. Our own records stop at 60,000 bytes. */
export const MAX_LINE_BYTES = 1024 * 1024;

/** A chunk of very short lines is handed on in several batches, because each line costs far more than its bytes. */
const MAX_BATCH = 2000;
const LF = 10;
const CR = 13;

/** A line without its ending, or a piece of an overlong one. */
export interface Line {
  readonly text: string;
  readonly number: number;
  /** More of this line follows. */
  readonly partial: boolean;
  /** This is not the line's first piece. */
  readonly continued: boolean;
}

/** Yields the lines that each chunk completes, without waiting for the next. LF, CRLF and CR all end a line. */
export async function* splitLines(chunks: AsyncIterable<Buffer>): AsyncGenerator<Line[]> {
  let rest: Buffer = Buffer.alloc(0);
  let number = 1;
  let continued = false;
  let afterCr = false;

  // Each line is decoded alone: a slice of a decoded chunk would keep the whole chunk alive in `--group`.
  function toLine(bytes: Buffer, partial: boolean): Line {
    const text = decodeLine(continued ? bytes : withoutBom(bytes));
    const line = { text, number, partial, continued };
    continued = partial;
    if (!partial) number++;
    return line;
  }

  for await (const chunk of chunks) {
    if (chunk.length === 0) continue;
    const bytes = rest.length > 0 ? Buffer.concat([rest, chunk]) : chunk;
    const lines: Line[] = [];
    let start: number = afterCr && bytes[0] === LF ? 1 : 0;
    let lf = -1;
    let cr = -1;
    for (;;) {
      if (lf < start) lf = find(bytes, LF, Math.max(start, rest.length));
      if (cr < start) cr = find(bytes, CR, Math.max(start, rest.length));
      const end = Math.min(lf, cr);
      if (end - start > MAX_LINE_BYTES) {
        const cut = characterStart(bytes, start + MAX_LINE_BYTES);
        lines.push(toLine(bytes.subarray(start, cut), true));
        start = cut;
      } else if (end < bytes.length) {
        lines.push(toLine(bytes.subarray(start, end), false));
        start = end + (end === cr && bytes[end + 1] === LF ? 2 : 1);
      } else break;
      if (lines.length === MAX_BATCH) yield lines.splice(0);
    }
    afterCr = bytes.at(-1) === CR;
    rest = bytes.subarray(start);
    yield lines;
  }
  if (rest.length > 0) yield [toLine(rest, false)];
}

function find(bytes: Buffer, byte: number, from: number): number {
  const index = bytes.indexOf(byte, from);
  return index < 0 ? bytes.length : index;
}

function characterStart(bytes: Buffer, index: number): number {
  let start = index;
  while (index - start < 3 && (bytes.readUInt8(start) & 0xc0) === 0x80) start--;
  return start;
}

// On any line, because joined files keep their marks.
function withoutBom(bytes: Buffer): Buffer {
  return bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? withoutBom(bytes.subarray(3)) : bytes;
}
