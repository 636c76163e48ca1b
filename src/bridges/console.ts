// Captures the console from both ends. A wrapper on each method notes the call and passes it on, so that whatever else
// wraps the method, such as Sentry or a test's spy, is called as before. The text is then taken from the stream.
import { currentScope, NO_SCOPE } from '../invocation/scope.ts';
import { isSinkWork } from '../output/echo.ts';
import { workerModule } from '../output/platform.ts';
import { stdio } from '../output/stdio.ts';
import { isFirstComplaint, report, safely } from '../output/warnings.ts';
import { isObject, peek } from '../peek.ts';
import type { Level } from '../record/level.ts';
import { LINE_OPENING } from '../record/line.ts';
import { replaceMethod, shared, undoSteps } from '../shared.ts';
import { streams } from '../worker/masked-streams.ts';
import { maskPrinted } from '../worker/output-mask.ts';
import { isStopping } from '../worker/shutdown.ts';
import type { Source } from './forward.ts';
import { isLogLine, levelIn, parseObject } from './json-line.ts';
import { pinoOption } from './pino-options.ts';
import { logPrinted } from './printed.ts';

// `table`, `count`, `group`, `time` and `assert` print through `log` and `warn`.
const LEVELS = {
  log: 'INFO',
  info: 'INFO',
  dir: 'INFO',
  dirxml: 'INFO',
  debug: 'DEBUG',
  trace: 'TRACE',
  warn: 'WARNING',
  error: 'ERROR',
} as const;
/** The host reads these lines itself (azure-functions-host, WorkerProcess.cs). The worker keeps them to one line. */
const FOR_THE_HOST = /^(?:LanguageWorkerConsoleLog|azfuncjsonlog:).*$/;
/** Node prints its own warnings, such as a `DeprecationWarning`, with `console.error` and this prefix. */
const NODE_WARNING = /^\(node:\d+\) /;
/** The first frame that `console.trace` prints is our wrapper's. */
const FIRST_FRAME = /\n {4}at .*/;

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** A call of a console method that has not returned yet. */
interface Call {
  readonly level: Level;
  readonly args: unknown[];
  hasPrinted: boolean;
}

const capture = shared('consoleCapture', () => ({
  /** Whether the output is ours to take. It is absent while the console is not captured. */
  isOurs: undefined as (() => boolean) | undefined,
  call: undefined as Call | undefined,
  watched: new WeakSet<object>(),
}));

/** The source of a line that was printed. The host takes all such lines for Information at least. */
export function consoleSource(level: Level, scope = currentScope()): Source {
  return { name: 'console', level, scope, byDefault: 'lift' };
}

/** Makes records of `console.*`, and of other loggers' lines of JSON on stdout and stderr. */
export function captureConsole(isOurs = (): boolean => true): void {
  if (capture.isOurs) return;
  capture.isOurs = isOurs;
  // A write that does not block may carry lines that waited for it, from any invocation.
  streams.take = (text, isSync) => isOurs() && !isSinkWork() && takeJsonLines(text, isSync);
  // A test runner gives the console streams of its own.
  for (const stream of [process.stdout, process.stderr, peek(console, '_stdout'), peek(console, '_stderr')])
    watch(stream);
  const pinoCalls = process.getBuiltinModule('node:diagnostics_channel').channel('tracing:pino_asJson:start');
  pinoCalls.subscribe(watchPino);
  undoSteps.push(() => {
    pinoCalls.unsubscribe(watchPino);
    capture.isOurs = streams.take = undefined;
    capture.watched = new WeakSet();
  });

  const refused = Object.entries(LEVELS).filter(([name, level]) => !wrapMethod(name, level));
  if (refused.length > 0 && isFirstComplaint(console)) {
    report(
      'The console cannot be captured, because it is frozen, as by --frozen-intrinsics. Its lines do not become records. Log through getLogger(), or leave the console unfrozen.',
    );
  }
}

/** Returns whether the console allowed it. */
function wrapMethod(name: string, level: Level): boolean {
  const wrap = (original: Method): Method =>
    function (...args) {
      const outer = capture.call;
      // `trace` prints through `error`.
      if (!capture.isOurs?.() || outer?.level === 'TRACE') return original.apply(this, args);
      const call = { level, args: name === 'dir' ? args.slice(0, 1) : args, hasPrinted: false };
      capture.call = call;
      try {
        return original.apply(this, args);
      } finally {
        capture.call = outer;
        if (outer) outer.hasPrinted ||= call.hasPrinted;
        // In a test, a spy or the runner has taken the call. In the worker, the app has silenced or redirected it.
        else if (!call.hasPrinted && (stdio.redirect || !(workerModule() || streams.outputs))) takeCall(call);
      }
    };
  try {
    // All of those names are methods of the console.
    return replaceMethod(console as unknown as Record<string, Method>, name, wrap);
  } catch {
    // Under --frozen-intrinsics, a setter throws.
    return false;
  }
}

/** Returns false for a line that must stay on the console. */
function takeCall({ level, args }: Call, printed?: string): boolean {
  const first = typeof args[0] === 'string' ? args[0] : '';
  // Text from a user may have the prefix too, but the worker has nothing to say inside an invocation until it stops.
  const isWorkers = FOR_THE_HOST.test(first) && !first.includes(LINE_OPENING);
  if (isSinkWork() || (isWorkers && (!currentScope().invocation || isStopping()))) return false;
  const source = consoleSource(level === 'ERROR' && NODE_WARNING.test(first) ? 'WARNING' : level);
  logPrinted(source, args, level === 'TRACE' ? printed?.replace(FIRST_FRAME, '') : printed);
  return true;
}

/** Takes the text only if all of it is whole lines that each name a level. */
function takeJsonLines(text: string, isCallers: boolean): boolean {
  if (!text.startsWith('{"') || !text.endsWith('\n')) return false;
  const lines = text.trimEnd().split(/\r?\n/);
  if (!lines.map(parseObject).every((line) => line && levelIn(line) && isLogLine(line))) return false;
  const source = consoleSource('INFO', isCallers && lines.length === 1 ? currentScope() : NO_SCOPE);
  for (const line of lines) logPrinted(source, [line]);
  return true;
}

function watch(stream: unknown): void {
  if (!isObject(stream) || capture.watched.has(stream)) return;
  capture.watched.add(stream);
  const wrap = (write: Method): Method =>
    function (chunk, ...rest) {
      if (!capture.isOurs?.() || stdio.isWriting) return write.call(this, chunk, ...rest);
      const { call } = capture;
      if (call && typeof chunk === 'string') {
        call.hasPrinted = true;
        // What a filter or a sink prints meanwhile is no part of this call.
        capture.call = undefined;
        const isTaken = takeCall(call, chunk.replace(/\n$/, ''));
        capture.call = call;
        // Outside the worker nothing else masks the stream. A record that a sink prints is masked already.
        if (!isTaken) return write.call(this, chunk.startsWith(LINE_OPENING) ? chunk : maskPrinted(chunk), ...rest);
      } else if (isSinkWork() || !takeJsonLines(textOf(chunk, rest[0], stream), true)) {
        return write.call(this, chunk, ...rest);
      }
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done, null);
      return true;
    };
  // `replaceMethod` checks that it has the method.
  replaceMethod(stream as { write: Method }, 'write', wrap);
}

/** Bytes that are piped in, from a thread or a child process, are not the running code's own. They give no text. */
function textOf(chunk: unknown, encoding: unknown, stream: object): string {
  if (typeof chunk === 'string') return typeof encoding === 'string' && !/^utf-?8$/i.test(encoding) ? '' : chunk;
  const isPiped = Boolean(peek(peek(stream, '_events'), 'unpipe'));
  return chunk instanceof Uint8Array && chunk[0] === 0x7b && !isPiped ? Buffer.from(chunk).toString() : '';
}

/** pino's own stream writes later, in the async context of some other line, so its lines are taken as they enter it. */
function watchPino(message: unknown): void {
  safely(() => {
    const stream = pinoOption(peek(message, 'instance'), 'stream');
    const fd = peek(stream, 'fd');
    if (fd === 1 || fd === 2) watch(stream);
  });
}
