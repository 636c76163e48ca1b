import type { Readable } from 'node:stream';
import type { Worker } from 'node:worker_threads';
import { consoleSource } from '../bridges/console.ts';
import { logPrinted } from '../bridges/printed.ts';
import type { Scope } from '../invocation/invocation.ts';
import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { within } from '../invocation/within.ts';
import type { Level } from '../record/level.ts';
import { MAX_STRING } from '../record/limits.ts';
import { maskPrinted } from '../worker/output-mask.ts';

/** How long an ending invocation waits for a thread that it created to exit, and so for the last of its output. */
const EXIT_WAIT_MS = 250;
/** An indented line, or one that closes a bracket, goes on with the line before: a stack trace, a printed object. */
const RECORD_BREAK = /\r?\n(?![ \t}\]])/;
const OPEN_PEM = /-----BEGIN [A-Z ]{0,32}-----(?![\s\S]*-----END )/;

/** The captured stdout and stderr of one thread. */
export interface ThreadOutput {
  /** Settles when both streams have ended. It is absent after `disown`, since no invocation waits for them then. */
  ended: Promise<unknown> | undefined;
  /** The streams do not say which task wrote to them, so once the thread may serve others its output is nobody's. */
  disown(): void;
}

/** Turns a worker's stdout and stderr into records of the scope that it was created in. */
export function captureOutput(worker: Worker, creator: Scope): ThreadOutput {
  const { threadId } = worker;
  let scope = creator;
  const log = (level: Level, text: string): void =>
    runInScope(scope, () => logPrinted({ ...consoleSource(level, scope), threadId }, [text]));
  const output: ThreadOutput = {
    ended: Promise.all([
      readRecords(worker.stdout, process.stdout, (text) => log('INFO', text)),
      readRecords(worker.stderr, process.stderr, (text) =>
        log(/warn/i.test(text.split('\n', 1)[0] ?? '') ? 'WARNING' : 'ERROR', text),
      ),
    ]),
    disown() {
      scope = NO_SCOPE;
      output.ended = undefined;
    },
  };
  return output;
}

/** Node delivers a thread's output apart from its result, so an invocation waits a little for the last of it. */
export function waitForOutput(outputs: readonly ThreadOutput[]): Promise<unknown> | undefined {
  const ends = outputs.flatMap(({ ended }) => ended ?? []);
  return ends.length > 0 ? within(EXIT_WAIT_MS, Promise.all(ends)) : undefined;
}

/** Resolves when the stream has ended. A stream that the app asked to read itself is left alone. */
function readRecords(
  stream: Readable,
  pipedTo: NodeJS.WritableStream,
  log: (text: string) => void,
): Promise<void> | undefined {
  if (stream.readableFlowing !== true) return undefined;
  let unfinished = '';
  const emit = (text: string): void => {
    // Masked before it is split: the lines of a private key are not recognised one by one.
    const masked = maskPrinted(text);
    for (const record of masked.split(RECORD_BREAK)) if (record.trim() !== '') log(record);
  };
  stream.unpipe(pipedTo).setEncoding('utf8');
  stream.on('data', (chunk: string) => {
    const text = unfinished + chunk;
    const tooLong = text.length > 4 * MAX_STRING;
    const lineEnd = text.lastIndexOf('\n');
    const end = tooLong && lineEnd < 0 ? text.length : lineEnd;
    const isReady = end >= 0 && (tooLong || !OPEN_PEM.test(text));
    unfinished = isReady ? text.slice(end + 1) : text;
    if (isReady) emit(text.slice(0, end).replace(/\r$/, ''));
  });
  stream.resume();
  return new Promise((resolve) => stream.once('end', () => resolve(emit(unfinished))));
}
