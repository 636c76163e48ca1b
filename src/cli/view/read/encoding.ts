import { UsageError } from '../../command.ts';

const NOT_TEXT = [
  { magic: '504b0304', advice: 'is a workbook or a zip archive. Export the query result as CSV instead.' },
  { magic: '1f8b', advice: 'is compressed. Unpack it, or pipe it through gunzip.' },
];
const STREAM = { stream: true };

/** Passes UTF-8 on as it is, and converts the UTF-16 that Windows PowerShell's `>` writes. */
export async function* toUtf8(chunks: AsyncIterable<Buffer>, name: string): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (let chunk of chunks) {
    if (head) {
      head = chunk = Buffer.concat([head, chunk]);
      if (head.length < 2) continue;
      refuseBinary(head, name);
      const encoding = utf16Kind(head);
      if (encoding) decoder = new TextDecoder(encoding);
      head = undefined;
    }
    yield decoder ? Buffer.from(decoder.decode(chunk, STREAM)) : chunk;
  }
  yield head ?? Buffer.from(decoder?.decode() ?? '');
}

/** Reads a line as UTF-8 or, if nothing in it is, as the Windows-1252 of Excel's plain CSV. */
export function decodeLine(bytes: Buffer): string {
  const text = bytes.toString();
  const isLegacy = text.includes('\ufffd') && !/[\x80-\ufffc]/.test(text) && !bytes.includes('\ufffd');
  // Without `stream`, some Node releases decode this encoding as Latin-1.
  return isLegacy ? new TextDecoder('windows-1252').decode(bytes, STREAM) : text;
}

function utf16Kind([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

function refuseBinary(head: Buffer, name: string): void {
  const start = head.toString('hex', 0, 4);
  const kind = NOT_TEXT.find(({ magic }) => start.startsWith(magic));
  if (kind) throw new UsageError(`${name} ${kind.advice}`);
}
