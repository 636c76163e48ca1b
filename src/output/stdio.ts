import { peek } from '../peek.ts';
import { ownLine } from '../record/line.ts';
import { shared } from '../shared.ts';
import { sendUnlessEchoed } from './echo.ts';
import { atEnd, isExiting } from './last-words.ts';
import { type Descriptor, isTerminal } from './platform.ts';

/** How long a log call waits on a full pipe that takes nothing. After that, lines queue and the app goes on. */
const PATIENCE_MS = 1000;
/** How long the process waits at exit on a pipe that takes nothing. */
const EXIT_PATIENCE_MS = 30_000;
const RETRY_MS = 10;
const MAX_QUEUED_BYTES = 64 * 1024 * 1024;

/**
 * Writes whole lines to a descriptor before returning. `process.stdout` queues what a full pipe does not take, and
 * `process.exit`, which the worker calls too, throws that queue away.
 */
class LineWriter {
  readonly #fd: Descriptor;
  readonly #fs = process.getBuiltinModule('node:fs');
  readonly #terminal: boolean;
  #queue: Buffer[] = [];
  #queuedBytes = 0;
  #stalled = false;
  #exiting = false;
  #retry: NodeJS.Timeout | undefined;
  #used = false;
  #dropped = 0;

  constructor(fd: Descriptor) {
    this.#fd = fd;
    this.#terminal = isTerminal(fd);
  }

  write(text: string | Buffer): void {
    if (this.#terminal) {
      // A Windows console needs another encoding than UTF-8, and only Node's own stream converts to it.
      sendUnlessEchoed(`${text}`, () => asOwnWrite(() => this.#stream().write(text)));
      return;
    }
    const bytes = Buffer.from(text);
    if (this.#queuedBytes > MAX_QUEUED_BYTES) this.#flush(0);
    if (this.#queuedBytes > MAX_QUEUED_BYTES) {
      this.#dropped++;
      return;
    }
    this.#queue.push(bytes);
    this.#queuedBytes += bytes.length;
    this.#flush(this.#stalled ? 0 : this.#exiting ? EXIT_PATIENCE_MS : PATIENCE_MS);
  }

  get isIdle(): boolean {
    return this.#queue.length === 0;
  }

  #stream(): NodeJS.WriteStream {
    return this.#fd === 1 ? process.stdout : process.stderr;
  }

  /** Whether `console.log` has left a line half written, which ours must not land in. */
  #streamIsBehind(): boolean {
    const first = !this.#used;
    this.#used = true;
    // Reading `process.stdout` creates the stream, which adds milliseconds to a cold start. If no write is under way
    // anywhere in the process, the stream cannot be behind.
    if (first && !process.getActiveResourcesInfo().some((name) => name.endsWith('WriteWrap'))) return false;
    return this.#stream().writableLength > 0;
  }

  #flush(patience: number): void {
    if (this.#exiting || !this.#streamIsBehind()) this.#writeQueue(patience);
    if (this.isIdle) return;
    if (!this.#exiting && isExiting()) this.#finish();
    if (this.isIdle || this.#retry) return;
    this.#retry = setTimeout(() => {
      this.#retry = undefined;
      this.#flush(0);
    }, RETRY_MS).unref();
    atEnd(this.#finish, 'streams');
  }

  readonly #finish = (): void => {
    if (!this.isIdle && this.#streamIsBehind()) this.#queue.unshift(Buffer.from('\n'));
    this.#exiting = true;
    this.#writeQueue(EXIT_PATIENCE_MS);
  };

  #writeQueue(patience: number): void {
    let done = 0;
    let waited = 0;
    for (let bytes = this.#queue[0]; bytes; bytes = this.#queue[done]) {
      const written = this.#tryWrite(bytes);
      if (written > 0) {
        waited = 0;
        this.#stalled = false;
        this.#queuedBytes -= written;
        if (written === bytes.length) done++;
        else this.#queue[done] = bytes.subarray(written);
      } else if (waited++ < patience) {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
      } else {
        this.#stalled = true;
        break;
      }
    }
    if (done > 0) this.#queue = this.#queue.slice(done);
    if (this.#dropped > 0 && this.isIdle) {
      const dropped = this.#dropped;
      this.#dropped = 0;
      this.write(`${ownLine(`Dropped ${dropped} records while nothing read the console`, { dropped })}\n`);
    }
  }

  #tryWrite(bytes: Buffer): number {
    try {
      return asOwnWrite(() => this.#fs.writeSync(this.#fd, bytes));
    } catch (error) {
      // Any other error, such as EPIPE, means that nobody is reading.
      return peek(error, 'code') === 'EAGAIN' ? 0 : bytes.length;
    }
  }
}

export const stdio = shared('stdio', () => ({
  writers: {} as Partial<Record<Descriptor, LineWriter>>,
  /** Takes what would be written to the console. `/testing` sets it, so the process is then a test's and not a worker. */
  redirect: undefined as ((fd: Descriptor, text: string) => void) | undefined,
  /** What is being written has been masked already, and must not be captured. */
  isWriting: false,
}));

function asOwnWrite<Result>(write: () => Result): Result {
  stdio.isWriting = true;
  try {
    return write();
  } finally {
    stdio.isWriting = false;
  }
}

/** Writes the text and a newline. */
export function writeLine(fd: Descriptor, text: string): void {
  if (stdio.redirect) stdio.redirect(fd, text);
  else writeMasked(fd, `${text}\n`);
}

/** Writes all of it to the real descriptor, past the mask on the app's own output. */
export function writeMasked(fd: Descriptor, data: string | Buffer): void {
  if (data.length === 0) return;
  stdio.writers[fd] ??= new LineWriter(fd);
  stdio.writers[fd].write(data);
}

/** Whether something of ours still waits for room in the pipe. */
export function isBehind(fd: Descriptor): boolean {
  return stdio.writers[fd]?.isIdle === false;
}
