import { currentScope } from '../invocation/scope.ts';
import { ansiPreference } from '../record/ansi.ts';
import { formatColor, painter } from '../record/color.ts';
import { fitLine } from '../record/fit.ts';
import { unicodeEscape } from '../record/json.ts';
import { type Level, RANK } from '../record/level.ts';
import type { LogRecord } from '../record/record.ts';
import { state } from '../state.ts';
import { autoFormat, workerModule } from './platform.ts';
import { type Format, markAtHost, type Route, routeOf, type Sink, type SinkEntry } from './sink.ts';
import { writeLine } from './stdio.ts';

const { guard, host } = state;
const IS_HOST_SINK = Symbol.for('azure-functions-logging.host-sink');

/** The host sink, for the library's own use. Unlike `hostSink()`, naming it does not say that the app logs to the host. */
export const HOST_SINK: Sink = Object.defineProperty({ write }, IS_HOST_SINK, { value: true });

/**
 * The default sink: the running invocation, or else the console. List it to keep it beside your own sinks.
 *
 * @example
 * setupLogging({ sinks: [hostSink(), auditSink] });
 */
export function hostSink(): Sink {
  host.inUse = true;
  return HOST_SINK;
}

/** Whether it is the host sink of this copy of the library or of another. */
export function isHostSink(sink: Sink): boolean {
  return sink === HOST_SINK || IS_HOST_SINK in sink;
}

function write(entry: SinkEntry): void {
  host.inUse = true;
  host.written++;
  // The pipeline marks the entries that it gives this sink. If a sink of the app's made this call, mark the entry here.
  if (guard.writing !== HOST_SINK) markAtHost(entry);
  const { invocation, format, hostLevel } = routeOf(entry) ?? routeOfCopy(entry);
  const { line } = entry;
  // The worker sends asynchronously, so once the process is ending only the console is sure to be read.
  const output = state.ending ? undefined : invocation?.output;
  if (output?.send(hostLevel, isColored(format) ? colored(line) : line)) host.recent?.add(line);
  else writeToConsole(entry.level, line, format);
}

function routeOfCopy({ level, line }: SinkEntry): Route {
  const record: Partial<LogRecord> = JSON.parse(line);
  const current = currentScope().invocation;
  const invocation = current?.info.invocationId === record.invocation_id ? current : undefined;
  const isLifted = record.buffered === true || (invocation?.rank !== undefined && RANK[level] < RANK.INFO);
  return { invocation, format: 'auto', hostLevel: isLifted ? 'INFO' : level };
}

/**
 * Writes a record before returning. The host drops what an invocation logs after its response, but it reads the console
 * (azure-functions-host, GrpcWorkerChannel.cs).
 */
export function writeToConsole(level: Level, line: string, format: Format): void {
  const fd = RANK[level] <= RANK.INFO || workerModule() === null ? 1 : 2;
  if (isColored(format)) writeLine(fd, colored(line));
  else writeLine(fd, fd === 1 ? line : shapeForStderr(level, line));
}

function isColored(format: Format): boolean {
  return (format === 'auto' ? autoFormat() : format) === 'color';
}

function colored(line: string): string {
  return formatColor(JSON.parse(line), painter(ansiPreference(process.env) ?? true));
}

/**
 * The host takes a stderr line that holds `warn` for a warning, and failing that one that holds `error` for an error
 * (azure-functions-host, WorkerProcess.cs). An escaped letter hides the word from the host and parses to the same text.
 */
function shapeForStderr(level: Level, line: string): string {
  if (level === 'WARNING') return line;
  const marked = level === 'CRITICAL' ? `${line.slice(0, -1)},"host_level":"Error"}` : line;
  return fitLine(marked, (text) => text.replace(/w(?=arn)/gi, unicodeEscape));
}
