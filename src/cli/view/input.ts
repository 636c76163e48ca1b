import { constants, createReadStream } from 'node:fs';
import { access, stat } from 'node:fs/promises';
import { PassThrough } from 'node:stream';
import { type CommandIo, UsageError } from '../command.ts';
import { expandWildcards } from './wildcards.ts';

/** A file, or standard input. */
export interface Input {
  readonly name: string;
  /** In bytes. Unknown for a pipe, which may stay open for hours. */
  readonly size: number | undefined;
  /** The bytes, which end early but cleanly once `stop` is aborted. */
  chunks(stop: AbortSignal): AsyncIterable<Buffer>;
}

/** Checks every file before any is read, so that a mistyped name is not found after minutes of output. */
export async function findInputs(files: readonly string[], io: CommandIo): Promise<Input[]> {
  if (files.length === 0 && io.stdin.isTTY) {
    throw new UsageError('Nothing to read. Name a file, or pipe logs in: func start | azure-functions-logging view');
  }
  const name = 'standard input';
  const stdin: Input = { name, size: undefined, chunks: (stop) => relay(io.stdin, name, stop) };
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
  return {
    name,
    size: stats.isFile() ? stats.size : undefined,
    async *chunks(stop) {
      const file = createReadStream(name);
      try {
        yield* relay(file, name, stop);
      } finally {
        file.destroy();
      }
    },
  };
}

async function* relay(source: NodeJS.ReadableStream, name: string, stop: AbortSignal): AsyncGenerator<Buffer> {
  const through = new PassThrough();
  const fail = (error: NodeJS.ErrnoException) => through.destroy(cannotRead(name, error));
  const release = () => {
    source.unpipe(through);
    through.end();
  };
  source.on('error', fail).pipe(through);
  stop.addEventListener('abort', release);
  try {
    yield* through;
  } finally {
    stop.removeEventListener('abort', release);
    source.unpipe(through);
  }
}

function cannotRead(name: string, error: NodeJS.ErrnoException): UsageError {
  const reasons: Record<string, string> = { ENOENT: 'there is no such file', EACCES: 'permission denied' };
  return new UsageError(`Cannot read ${name}: ${reasons[error.code ?? ''] ?? error.message}.`);
}
