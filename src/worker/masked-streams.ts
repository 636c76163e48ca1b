// Passes all that the app writes to stdout and stderr through a mask.
import { backgroundTimer } from '../invocation/scope.ts';
import { ROOT } from '../logger/environment.ts';
import { settingsFor } from '../logger/settings.ts';
import { atEnd, isExiting } from '../output/last-words.ts';
import type { Descriptor } from '../output/platform.ts';
import { isBehind, stdio, writeMasked } from '../output/stdio.ts';
import { isObject, peek } from '../peek.ts';
import { replaceMethod, shared } from '../shared.ts';
import { maskPrinted, StreamMask } from './output-mask.ts';

/** How long the end of an unfinished line waits for the rest. */
const HOLD_MS = 100;
/** Written to a stream to release what is held, which so keeps its place among the writes that are queued there. */
const RELEASE = Buffer.alloc(0);
/** The stream's own method, and not what the app or `capture` has put in its place. */
const ownWrite = (stream: NodeJS.WriteStream) => Object.getPrototypeOf(stream).write;

type Chunk = string | Buffer;
type Undo = (() => unknown)[];
// biome-ignore lint/suspicious/noExplicitAny: it stands for each overload of the functions that write to a descriptor.
type Writer = (...args: any[]) => any;

export const streams = shared('streams', () => ({
  /** Absent until set-up. */
  outputs: undefined as Record<Descriptor, Output> | undefined,
  hasFs: false,
  /** Set by `capture`. It is shown what is written straight to a descriptor, and returns whether it took that. */
  take: undefined as ((text: string, isSync: boolean) => boolean) | undefined,
}));

/** stdout or stderr, with what it holds back. */
class Output {
  readonly #stream: NodeJS.WriteStream;
  readonly #mask = new StreamMask();
  #timer: NodeJS.Timeout | undefined;
  #isEnding = false;

  constructor(stream: NodeJS.WriteStream) {
    this.#stream = stream;
  }

  next(chunk: Chunk, encoding = 'utf8'): Chunk {
    // The encoding is one that Node's own `write` has accepted, or will refuse in the same way.
    const data =
      typeof chunk === 'string' && !/^utf-?8$/i.test(encoding) ? Buffer.from(chunk, encoding as 'hex') : chunk;
    try {
      const masked = this.#mask.next(data, chunk !== RELEASE && this.#mayHold());
      if (masked.length > 0 || !this.#mask.isHolding) this.#timer = void clearTimeout(this.#timer);
      if (this.#mask.isHolding) this.#timer ??= backgroundTimer(this.release, HOLD_MS);
      return masked === data ? chunk : masked;
    } catch {
      // Only a stack that was nearly full gets here, and the app's write must not fail for it.
      return chunk;
    }
  }

  #mayHold(): boolean {
    return !this.#isEnding && !isExiting() && settingsFor(ROOT).encoder.redactor.rules.credentials;
  }

  readonly release = (): void => {
    if (this.#mask.isHolding && this.#stream.writable) ownWrite(this.#stream).call(this.#stream, RELEASE);
  };

  /**
   * Masks below `write`, so that its checks, queue, callbacks and result stay Node's own, and a saved reference to it is
   * covered. pino, which looks whether `write` was replaced, also goes on as before.
   */
  watch(undo: Undo): void {
    const stream = this.#stream;
    const mask = (chunk: Chunk, encoding: BufferEncoding): { chunk: Chunk; encoding: BufferEncoding } => {
      const masked = stdio.isWriting || !streams.outputs ? chunk : this.next(chunk, encoding);
      // Node's streams name that encoding for a Buffer, though its types do not.
      return { chunk: masked, encoding: typeof masked === 'string' ? encoding : ('buffer' as BufferEncoding) };
    };
    const one =
      (write: Writer): Writer =>
      (chunk, encoding, done) => {
        const masked = mask(chunk, encoding);
        return write.call(stream, masked.chunk, masked.encoding, done);
      };
    const many =
      (write: Writer): Writer =>
      (chunks: { chunk: Chunk; encoding: BufferEncoding }[], done) =>
        write.call(
          stream,
          chunks.map(({ chunk, encoding }) => mask(chunk, encoding)),
          done,
        );
    const last =
      (end: Writer): Writer =>
      (...args) => {
        this.#isEnding = true;
        if (!args[0] || typeof args[0] === 'function') this.release();
        return end.apply(stream, args);
      };
    replaceMethod(stream, '_write', one, undo);
    replaceMethod(stream, '_writev', many, undo);
    replaceMethod(stream, 'end', last, undo);
  }
}

/** Masks from now on. A worker thread's streams lead to the main thread's, so there only its descriptors are watched. */
export function maskStreams(undo: Undo, isMainThread = true): void {
  if (streams.outputs) return;
  const outputs = { 1: new Output(process.stdout), 2: new Output(process.stderr) };
  streams.outputs = outputs;
  watchDescriptors(undo);
  watchPinoTransports(undo);
  for (const output of Object.values(outputs)) {
    if (isMainThread) output.watch(undo);
    undo.push(atEnd(output.release, 'streams'));
  }
  undo.push(() => {
    for (const output of Object.values(outputs)) output.release();
    streams.outputs = undefined;
  });
}

/** Wraps the functions of `fs` that pino and its like write with. They change nothing until `maskStreams` is called. */
export function watchDescriptors(undo: Undo): void {
  if (streams.hasFs) return;
  streams.hasFs = true;
  // A stream to a file keeps the `writeSync` that it finds when it is made, and would pass the mask twice with ours.
  void [process.stdout, process.stderr];
  const fs = process.getBuiltinModule('node:fs');
  const { syncBuiltinESMExports } = process.getBuiltinModule('node:module');
  undo.push(syncBuiltinESMExports, () => Object.assign(streams, { hasFs: false }));
  for (const name of ['write', 'writeSync', 'writev', 'writevSync', 'writeFileSync'] as const) {
    // A proxy keeps the properties that `promisify` reads.
    const wrap = (original: Writer): Writer =>
      new Proxy(original, {
        apply(target, self, args) {
          const isWatched = (args[0] === 1 || args[0] === 2) && streams.outputs && !stdio.isWriting;
          const length = isWatched ? divert(name, args) : undefined;
          if (length === undefined) return Reflect.apply(target, self, args);
          if (name.endsWith('Sync')) return length;
          setImmediate(args.at(-1), null, length, args[1]);
        },
      });
    replaceMethod(fs, name, wrap, undo);
  }
  syncBuiltinESMExports();
}

/** Writes the call's data if it has to change, and gives the count of bytes that the caller expects. */
function divert(name: string, args: unknown[]): number | undefined {
  // The caller has checked the descriptor.
  const [fd, data, first, second] = args as [Descriptor, ...unknown[]];
  if (name === 'writeFileSync') {
    // Node writes a string natively, and a Buffer through `writeSync`.
    if (typeof data === 'string') args[1] = bytesOf(data, undefined, peek(first, 'encoding') ?? first);
    return undefined;
  }
  const isCallable = name.endsWith('Sync') || typeof args.at(-1) === 'function';
  const bytes = isCallable ? bytesOf(data, first, second) : undefined;
  if (!bytes) return undefined;
  if (streams.take?.(bytes.toString(), name.endsWith('Sync'))) return bytes.length;
  const masked = streams.outputs?.[fd].next(bytes) ?? bytes;
  if (masked === bytes && !isBehind(fd)) return undefined;
  // A count of masked bytes would mean nothing to the caller, so a write that a full pipe cuts short is ours to finish.
  writeMasked(fd, masked);
  return bytes.length;
}

/** The bytes that a call of `fs.write` or `fs.writev` names, or `undefined` if Node is going to refuse it. */
function bytesOf(data: unknown, first: unknown, second: unknown): Buffer | undefined {
  // The encoding is checked first.
  if (typeof data === 'string') return Buffer.from(data, Buffer.isEncoding(`${second}`) ? (second as 'hex') : 'utf8');
  const view = (part: ArrayBufferView): Buffer => Buffer.from(part.buffer, part.byteOffset, part.byteLength);
  if (Array.isArray(data)) return data.every(ArrayBuffer.isView) ? Buffer.concat(data.map(view)) : undefined;
  if (!ArrayBuffer.isView(data)) return undefined;
  const [offset, length] = isObject(first) ? [peek(first, 'offset'), peek(first, 'length')] : [first, second];
  const start = typeof offset === 'number' ? offset : 0;
  const end = typeof length === 'number' ? start + length : data.byteLength;
  return start >= 0 && start <= end && end <= data.byteLength ? view(data).subarray(start, end) : undefined;
}

/** A pino transport prints from a thread that we cannot enter, so lines are masked as `thread-stream` takes them there. */
function watchPinoTransports(undo: Undo): void {
  const { cache } = process.getBuiltinModule('node:module').createRequire(process.execPath);
  const wrapped = new Set<string>();
  const wrap = (write: Writer): Writer =>
    function (this: unknown, line, ...rest) {
      return write.call(this, typeof line === 'string' ? maskPrinted(line) : line, ...rest);
    };
  const look = (): void => {
    for (const path of Object.keys(cache)) {
      if (!/[\\/]thread-stream[\\/]index\.js$/.test(path) || wrapped.has(path)) continue;
      if (replaceMethod(Object(peek(cache[path]?.exports, 'prototype')), 'write', wrap, undo)) wrapped.add(path);
    }
  };
  look();
  const started = process.getBuiltinModule('node:diagnostics_channel').channel('worker_threads');
  started.subscribe(look);
  undo.push(() => started.unsubscribe(look));
}
