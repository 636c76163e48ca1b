// For the command and the test host only: the decoder's tables would add half a megabyte to an app's bundle.
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { decode } from 'whatwg-encoding';
import { isObject, MAX_FILE_BYTES, UnreadableFile } from './configuration.ts';
import { parseJsonText } from './json-text.ts';
import type { Parsed } from './problems.ts';

/** A file as it is stored, and as text. */
interface TextFile {
  readonly bytes: Buffer;
  readonly text: string;
}

/** A file and the JSON in it. */
export type JsonFile = TextFile & Parsed;

/** Reads a file as the host and Core Tools do. Resolves to `undefined` if there is none. */
export async function readJsonFile(path: string, { pipe = false } = {}): Promise<JsonFile | undefined> {
  const file = await readTextFile(path, MAX_FILE_BYTES, pipe);
  return file && { ...file, ...parseJsonText(file.text) };
}

/** A file of at most `limit` bytes, or `undefined` if there is no such path. */
export async function readTextFile(path: string, limit: number, pipe = false): Promise<TextFile | undefined> {
  try {
    // Opening a named pipe waits for a writer, so it is only done for a path that the user gave.
    const stats = await stat(path);
    if (!stats.isFile() && !(pipe && stats.isFIFO())) throw new UnreadableFile(`${path} is not a regular file.`);
    const bytes = Buffer.concat(await createReadStream(path, { end: limit }).toArray());
    if (bytes.length > limit) throw new UnreadableFile(`${path} is larger than the limit of ${limit / 1024} KiB.`);
    // Like the host's File.ReadAllText, this follows a byte order mark and otherwise assumes UTF-8.
    const text = decode(bytes, 'UTF-8');
    if (!text.includes('\0')) return { bytes, text };
    throw new UnreadableFile(
      `${path} has zero bytes, as in UTF-32 or UTF-16 with no byte order mark. Save it as UTF-8.`,
    );
  } catch (error) {
    // Not `instanceof`: under Jest, Node's own errors come from another realm.
    if (!isObject(error) || error.code === undefined) throw error;
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return undefined;
    throw new UnreadableFile(`${path} cannot be read (${String(error.code)}).`, { cause: error });
  }
}
