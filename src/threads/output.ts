import type { Readable } from 'node:stream';
import type { Worker } from 'node:worker_threads';
import { builtin } from '../builtin.ts';
import { type Invocation, waitAtEnd } from '../context/invocation.ts';
import { activeInvocation, runAs } from '../context/scope.ts';
import { CONSOLE_LOGGER } from '../logger/console.ts';
import { submitAs } from '../logger/path.ts';
import { settingsFor } from '../logger/settings.ts';
import { within } from '../logger/within.ts';
import type { Level } from '../record/level.ts';
import { MAX_STRING } from '../record/limits.ts';

/** How long an ending invocation waits for a thread that it created to exit, and so for the last of its output. */
const EXIT_WAIT_MS = 250;
/** An indented line, or one that closes a bracket, goes on with the line before: a stack trace, a printed object. */
const RECORD_BREAK = /\r?\n(?![ \t}\]])/;
const OPEN_PEM = /-----BEGIN [A-Z ]{0,32}-----(?![\s\S]*-----END )/;

/**
 * Turns a worker's stdout and stderr into records of the invocation that created it, while that runs. The streams do
 * not say which task wrote, so it stops naming the creator once the thread is seen to serve others.
 */
export function captureOutput(
  worker: Worker,
  creator: Invocation | undefined,
): { notePost(transferList: unknown): void } {
  const { threadId } = worker;
  let owner = creator;
  const log = (level: Level, message: string): void => {
    const invocation = owner?.info.ended ? undefined : owner;
    const content = { message, fields: undefined, caught: undefined, threadId };
    runAs(invocation, () => submitAs(CONSOLE_LOGGER, level, invocation, () => content));
  };

  const ends = [
    readRecords(worker.stdout, process.stdout, (text) => log('INFO', text)),
    readRecords(worker.stderr, process.stderr, (text) =>
      log(/warn/i.test(text.split('\n', 1)[0] ?? '') ? 'WARNING' : 'ERROR', text),
    ),
  ];
  if (creator) waitAtEnd(creator, () => (owner ? within(EXIT_WAIT_MS, Promise.all(ends)) : undefined));

  return {
    notePost(transferList) {
      // Pools send their tasks over a port of their own.
      const { MessagePort } = builtin('node:worker_threads');
      const handsOverPort = Array.isArray(transferList) && transferList.some((item) => item instanceof MessagePort);
      if (handsOverPort || activeInvocation() !== creator) owner = undefined;
    },
  };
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
    const masked = settingsFor(CONSOLE_LOGGER).encoder.redactor.text(text);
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
