import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { decode } from './encoding.ts';
import { MAX_FILE_BYTES, UnreadableFile } from './file-limits.ts';
import { type JsonSyntaxError, parseLenient } from './lenient-json.ts';

/** What a file holds. */
export type JsonFile = ({ readonly value: unknown } | { readonly error: JsonSyntaxError }) & { readonly text: string };

/** A file with the bytes that it was read from. */
export type StoredFile = JsonFile & { readonly bytes: Buffer };

/** Reads a file as the host and Core Tools do. Resolves to `undefined` if there is none. */
export async function readJsonFile(path: string, options?: { pipe: boolean }): Promise<StoredFile | undefined> {
  const bytes = await readBounded(path, MAX_FILE_BYTES, options);
  return bytes && parseJsonFile(bytes);
}

/** What the host makes of a file with these bytes. */
export async function parseJsonFile(bytes: Buffer): Promise<StoredFile> {
  const text = decode(bytes);
  return { ...(await parseLenient(text)), text, bytes };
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
