import { isUtf8 } from 'node:buffer';
import { access, constants, readFile, stat } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { applyEdits, findNodeAtLocation, modify, type ParseError, parseTree, visit } from 'jsonc-parser';
import writeFileAtomic from 'write-file-atomic';
import { isObject } from '../../../host-config/configuration.ts';
import type { JsonFile } from '../../../host-config/json-file.ts';
import { parseJsonText } from '../../../host-config/json-text.ts';
import { type Change, changesBetween } from './json-value.ts';

/** What `--fix` did to host.json. With a `refusal`, the file is as it was. */
export interface Edit {
  readonly changes: readonly Change[];
  readonly refusal?: string;
}

const BY_HAND = 'Make the changes by hand.';

/** Edits the file at `path`, which was read as `file`, so that the host reads it as `wanted`. */
export async function editFile(path: string, file: JsonFile | undefined, wanted: unknown): Promise<Edit> {
  const refuse = (refusal: string): Edit => ({ changes: [], refusal });
  if (!file) return refuse("There is no such file. Run doctor in the app's folder.");
  if (file.error) return refuse('It has a syntax error, and only you know what was meant. Correct that first.');
  if (!isObject(file.value)) return refuse('It does not hold an object.');
  const changes = changesBetween(file.value, wanted);
  if (changes.length === 0) return { changes };

  if (!isUtf8(file.bytes)) return refuse('Only a UTF-8 file can be edited. Save it as UTF-8, and try again.');
  const errors: ParseError[] = [];
  parseTree(file.text, errors, { allowTrailingComma: true });
  if (errors.length > 0) return refuse(`It has syntax beyond JSON with comments, such as single quotes. ${BY_HAND}`);
  const text = changes.reduce(withChange, file.text);
  if (!isDeepStrictEqual(parseJsonText(text).value, wanted)) {
    return refuse(`The edit would not give the intended result, as when a key is repeated. ${BY_HAND}`);
  }
  if (countComments(text) < countComments(file.text)) return refuse(`The edit would delete a comment. ${BY_HAND}`);

  try {
    const { mode, nlink } = await stat(path);
    if ((mode & 0o222) === 0) return refuse('It is read-only.');
    if (nlink > 1) return refuse(`It has hard links, which would keep the old content. ${BY_HAND}`);
    await access(path, constants.W_OK);
    if (!(await readFile(path)).equals(file.bytes)) return refuse('It changed while doctor ran. Try again.');
    // What stands before the text is the byte order mark, if there is one.
    await writeFileAtomic(path, file.bytes.toString().slice(0, -file.text.length) + text);
    return { changes };
  } catch (error) {
    if (!isObject(error) || error.syscall === undefined) throw error;
    return refuse(`It cannot be written (${String(error.code)}). Check its permissions and its folder's.`);
  }
}

function withChange(text: string, { keys, value, was }: Change): string {
  const indent = /^[ \t]+(?=")/m.exec(text)?.[0] ?? '  ';
  const formattingOptions = { insertSpaces: !indent.includes('\t'), tabSize: indent.length };
  const root = parseTree(text);
  const members = (root && findNodeAtLocation(root, keys.slice(0, -1)))?.children ?? [];
  // A new key comes between a member and the comment on its line, so it goes after the last member that has none.
  const getInsertionIndex = (): number =>
    members.findLastIndex(({ offset, length }) => !/^[ \t,]*\/[/*]/.test(text.slice(offset + length))) + 1;
  // Formatting rewrites the whole line, which a replaced word has no need of.
  const options = value === undefined || was === undefined || isObject(value) ? { formattingOptions } : {};
  return applyEdits(text, modify(text, [...keys], value, { ...options, getInsertionIndex }));
}

function countComments(text: string): number {
  let count = 0;
  visit(text, { onComment: () => count++ });
  return count;
}
