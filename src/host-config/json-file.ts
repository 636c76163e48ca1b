import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { MAX_FILE_BYTES, UnreadableFile } from './file-limits.ts';
import { type JsonSyntaxError, parseLenient } from './lenient-json.ts';

/** What a file holds. */
export type JsonFile = ({ readonly value: unknown } | { readonly error: JsonSyntaxError }) & { readonly text: string };

/** Reads a file as the host and Core Tools do. Resolves to `undefined` if there is none. */
export async function readJsonFile(path: string, options?: { pipe: boolean }): Promise<JsonFile | undefined> {
  const bytes = await readBounded(path, MAX_FILE_BYTES, options);
  if (!bytes) return undefined;
  const text = decode(bytes);
  return { ...(await parseLenient(text)), text };
}

/** A sentence to append for a file that looks right in an editor but is misread, or else nothing. */
export function encodingHint({ text }: JsonFile): string {
  if (!/^(\0[^\0]){2}|^([^\0]\0){2}/.test(text)) return '';
  return ' The file looks like UTF-16 without a byte order mark, which is misread. Save it as UTF-8.';
}

/** The bytes of a file of at most `limit` bytes, or `undefined` if there is no such path. */
export async function readBounded(path: string, limit: number, { pipe = false } = {}): Promise<Buffer | undefined> {
  try {
    // Opening a named pipe waits for a writer, so it is only done for a path that the user gave.
    const stats = await stat(path);
    if (!stats.isFile() && !(pipe && stats.isFIFO())) throw new UnreadableFile(`${path} is not a regular file.`);
    const bytes = Buffer.concat(await createReadStream(path, { end: limit }).toArray());
    if (bytes.length > limit) throw new UnreadableFile(`${path} is larger than the limit of ${limit / 1024} KiB.`);
    return bytes;
  } catch (error) {
    // Not `instanceof`: under Jest, Node's own errors come from another realm.
    if (!isObject(error) || error.code === undefined) throw error;
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
    throw new UnreadableFile(`${path} cannot be read (${String(error.code)}).`, { cause: error });
  }
}

/** True for a JSON object, as opposed to a list or a scalar. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

// The host uses File.ReadAllText (Azure/azure-functions-host, HostJsonFileConfigurationSource.cs), which follows a
// byte order mark and otherwise assumes UTF-8.
function decode(bytes: Buffer): string {
  const mark = bytes.toString('hex', 0, 4);
  if (mark === 'fffe0000' || mark === '0000feff') return decodeUtf32(bytes.subarray(4), mark === 'fffe0000');
  if (mark.startsWith('fffe')) return new TextDecoder('utf-16le').decode(bytes);
  if (mark.startsWith('feff')) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder().decode(bytes);
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  let text = '';
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const point = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    text += point > 0x10ffff ? '\ufffd' : String.fromCodePoint(point);
  }
  return text;
}
