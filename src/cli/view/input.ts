import { constants, createReadStream, existsSync } from 'node:fs';
import { access, readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { type CommandIo, UsageError } from '../command.ts';

/** A file, or standard input. */
export interface Input {
  readonly name: string;
  /** In bytes. Unknown for a pipe, which may stay open for hours. */
  readonly size: number | undefined;
  open(): Readable;
}

/** Checks every file before any is read, so that a mistyped name is not found after minutes of output. */
export async function findInputs(files: readonly string[], io: CommandIo): Promise<Input[]> {
  if (files.length === 0 && io.stdin.isTTY) {
    throw new UsageError('Nothing to read. Name a file, or pipe logs in: func start | azure-functions-logging view');
  }
  const stdin: Input = { name: 'standard input', size: undefined, open: () => io.stdin };
  const named = files.filter((file, index) => file !== '-' || files.indexOf(file) === index);
  const found = (await Promise.all(named.map(expandWildcards))).flat();
  return files.length === 0 ? [stdin] : Promise.all(found.map((file) => (file === '-' ? stdin : fileInput(file))));
}

async function fileInput(name: string): Promise<Input> {
  const stats = await access(name, constants.R_OK)
    .then(() => stat(name))
    .catch((error: NodeJS.ErrnoException) => {
      throw cannotRead(name, error);
    });
  if (stats.isDirectory()) throw new UsageError(`${name} is a folder. Name the files in it.`);
  return { name, size: stats.isFile() ? stats.size : undefined, open: () => createReadStream(name) };
}

/** The input's bytes, which end early but cleanly once `stop` is aborted. */
export async function* chunksOf(
  input: Input,
  stop: AbortSignal,
  onRead: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  try {
    for await (const chunk of addAbortSignal(stop, input.open())) {
      yield chunk;
      if (input.size !== undefined) onRead(chunk.length);
    }
  } catch (error) {
    // A stream fails with nothing but errors.
    if (!stop.aborted) throw cannotRead(input.name, error as Error);
  }
}

function cannotRead(name: string, error: NodeJS.ErrnoException): UsageError {
  const reasons: Record<string, string> = { ENOENT: 'there is no such file', EACCES: 'permission denied' };
  return new UsageError(`Cannot read ${name}: ${reasons[error.code ?? ''] ?? error.message}.`);
}

/**
 * The files that a name such as `logs\*.log` stands for, in order. PowerShell and cmd.exe leave that work to the program.
 * A name that exists, or that matches nothing, is returned as it is.
 */
async function expandWildcards(name: string): Promise<string[]> {
  if (!/[*?]/.test(basename(name)) || existsSync(name)) return [name];
  const source = basename(name)
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  const pattern = new RegExp(`^${source}$`, process.platform === 'win32' ? 'i' : '');
  const entries = await readdir(dirname(name), { withFileTypes: true }).catch(() => []);
  const matches = entries.filter((entry) => !entry.isDirectory() && pattern.test(entry.name));
  return matches.length === 0 ? [name] : matches.map((entry) => join(dirname(name), entry.name)).sort();
}
