import { type ContextLogger, isModelV3 } from '../context/azure-context.ts';
import { activeInvocation } from '../context/scope.ts';
import { ansiPreference } from '../record/ansi.ts';
import { formatColor, painter } from '../record/color.ts';
import { fitLine } from '../record/fit.ts';
import { unicodeEscape } from '../record/json.ts';
import { type Level, RANK } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';
import { shared } from '../state.ts';
import { autoFormat, workerModule } from './platform.ts';
import { type Route, routeOf, type Sink, type SinkEntry } from './sink.ts';
import { writeLine } from './stdio.ts';

const V4_METHODS = {
  TRACE: 'trace',
  DEBUG: 'debug',
  INFO: 'info',
  WARNING: 'warn',
  ERROR: 'error',
  CRITICAL: 'error',
} as const;
const V3_METHODS = { ...V4_METHODS, TRACE: 'verbose', DEBUG: 'verbose' } as const;

const sending = shared('sending', () => ({ text: undefined as string | undefined }));
const sink = shared<Sink>('host-sink', () => ({ write }));

/**
 * The default sink: the running invocation's context, or else the console. List it to keep it beside your own sinks.
 *
 * @example
 * setupLogging({ sinks: [hostSink(), auditSink] });
 */
export function hostSink(): Sink {
  return sink;
}

function write(entry: SinkEntry): void {
  const { invocation, format, buffered } = routeOf(entry) ?? routeOfCopy(entry);
  const colored = (format === 'auto' ? autoFormat() : format) === 'color';
  const text = colored ? formatColor(JSON.parse(entry.line), painter(ansiPreference(process.env) ?? true)) : entry.line;

  // The host's default level would drop a buffered record sent as Debug.
  if (invocation?.output && sendThrough(invocation.output, buffered ? 'INFO' : entry.level, text)) return;
  // The host drops what a context logs after the response, but it reads the console (azure-functions-host, GrpcWorkerChannel.cs).
  if (RANK[entry.level] <= RANK.INFO || workerModule() === null) writeLine(1, text);
  else writeLine(2, colored ? text : shapeForStderr(entry));
}

function routeOfCopy(entry: SinkEntry): Route {
  const record: Partial<LogRecord> = JSON.parse(entry.line);
  const active = activeInvocation();
  const invocation = active?.info.invocationId === record.invocation_id ? active : undefined;
  return { invocation, format: 'auto', buffered: record.buffered === true };
}

function sendThrough(context: ContextLogger, level: Level, text: string): boolean {
  try {
    const v3 = isModelV3(context);
    const method = (v3 ? context.log?.[V3_METHODS[level]] : context[V4_METHODS[level]]) ?? context.log;
    sending.text = text;
    method?.call(context, text);
    return method !== undefined && sending.text === text;
  } catch {
    return false;
  } finally {
    sending.text = undefined;
  }
}

/** Whether a log call is the line on its way out, from a context whose methods lead back to us. It then goes to the console. */
export function isEcho(message: unknown): boolean {
  if (message === undefined || message !== sending.text) return false;
  sending.text = undefined;
  return true;
}

/**
 * The host takes a stderr line that holds `warn` for a warning, and failing that one that holds `error` for an error
 * (azure-functions-host, WorkerProcess.cs). An escaped letter hides the word from the host and parses to the same text.
 */
function shapeForStderr({ level, line }: SinkEntry): string {
  if (level === 'WARNING') return line;
  const marked = level === 'CRITICAL' ? `${line.slice(0, -1)},"host_level":"Error"}` : line;
  return fitLine(marked, (text) => text.replace(/w(?=arn)/gi, unicodeEscape));
}
