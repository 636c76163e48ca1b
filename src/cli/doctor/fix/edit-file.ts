import { randomUUID } from 'node:crypto';
import { access, constants, open, readFile, realpath, rename, rm, stat } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { encodeLike } from '../../../host-config/encoding.ts';
import { encodingHint, isObject, parseJsonFile, type StoredFile } from '../../../host-config/json-file.ts';
import { editText } from './edit-text.ts';
import { type Change, changesBetween } from './json-value.ts';

/** What `--fix` did to host.json. With a `refusal`, the file is as it was. */
export interface Edit {
  readonly changes: readonly Change[];
  readonly refusal?: string;
}

class Refusal extends Error {}

/** Edits the file at `path`, which was read as `file`, so that the host reads it as `wanted`. */
export async function editFile(path: string, file: StoredFile | undefined, wanted: unknown): Promise<Edit> {
  try {
    if (!file) throw new Refusal("There is no such file. Run doctor in the app's folder.");
    if (encodingHint(file)) throw new Refusal(encodingHint(file).trim());
    if ('error' in file)
      throw new Refusal('It has a syntax error, and only you know what was meant. Correct that first.');
    if (!isObject(file.value)) throw new Refusal('It does not hold an object.');
    const changes = changesBetween(file.value, wanted);
    if (changes.length === 0) return { changes };

    const bytes = editBytes(file, changes);
    const edited = await parseJsonFile(bytes);
    if (!('value' in edited) || !isDeepStrictEqual(edited.value, wanted)) {
      throw new Refusal('The edit would change more than was intended. Make the changes by hand.');
    }
    await replaceFile(path, file.bytes, bytes);
    return { changes };
  } catch (error) {
    if (error instanceof Refusal) return { changes: [], refusal: error.message };
    if (!isObject(error) || error.syscall === undefined) throw error;
    return {
      changes: [],
      refusal: `It cannot be written (${String(error.code)}). Check its permissions and its folder's.`,
    };
  }
}

function editBytes({ bytes, text }: StoredFile, changes: readonly Change[]): Buffer {
  if (encodeLike(bytes, text).equals(bytes)) return encodeLike(bytes, editText(text, changes));
  // A Windows code page, say. Read as Latin-1, every byte is one character and is written back as it was.
  if (bytes.includes(0)) throw new Refusal('It has bytes that are not valid in its encoding. Save it as UTF-8.');
  const markLength = encodeLike(bytes, '').length;
  const edited = editText(bytes.toString('latin1', markLength), changes);
  return Buffer.concat([bytes.subarray(0, markLength), Buffer.from(edited, 'latin1')]);
}

/** Writes a new file beside the old one and renames it, so that a reader finds one or the other, never a part. */
async function replaceFile(path: string, before: Buffer, after: Buffer): Promise<void> {
  // A symbolic link stays, and the file that it points to changes.
  const target = await realpath(path);
  const { mode, uid, gid, nlink } = await stat(target);
  if ((mode & 0o222) === 0) throw new Refusal('It is read-only.');
  if (nlink > 1) throw new Refusal('It has hard links, which would keep the old content. Make the changes by hand.');
  await access(target, constants.W_OK);

  const temporary = `${target}.${randomUUID()}.tmp`;
  const handle = await open(temporary, 'wx', mode);
  try {
    try {
      await handle.writeFile(after);
      // Only root can give a file to another user, and not every file system has owners.
      await handle.chown(uid, gid).catch(() => undefined);
      await handle.chmod(mode);
      await handle.sync();
    } finally {
      await handle.close();
    }
    if (!(await readFile(target)).equals(before)) throw new Refusal('It changed while doctor ran. Try again.');
    await rename(temporary, target);
  } finally {
    await rm(temporary, { force: true });
  }
}
