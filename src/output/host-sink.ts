import { ansiPreference } from '../record/ansi.ts';
import { formatColor, painter } from '../record/color.ts';
import { fitLine } from '../record/fit.ts';
import { unicodeEscape } from '../record/json.ts';
import { type Level, RANK } from '../record/level.ts';
import { shared } from '../shared.ts';
import { whenFree } from './guard.ts';
import { inTraceOf } from './otel-context.ts';
import { autoFormat, workerModule } from './platform.ts';
import { deliveryOf, type Format, type Sink, type SinkEntry } from './sink.ts';
import { writeLine } from './stdio.ts';

const IS_HOST_SINK = Symbol.for('azure-functions-logging.host-sink');

/** `isInUse`: the app asked for `hostSink()`, or a record reached it. Only then do host.json's levels matter. */
export const hostUse = shared('hostUse', () => ({ isInUse: false }));

/** The host sink, for the library's own use. Unlike `hostSink()`, naming it does not say that the app logs to the host. */
export const HOST_SINK: Sink = Object.defineProperty({ write }, IS_HOST_SINK, { value: true });

/**
 * The default sink: the running invocation, or else the console. List it to keep it beside your own sinks.
 *
 * @example
 * setupLogging({ sinks: [hostSink(), auditSink] });
 */
export function hostSink(): Sink {
  hostUse.isInUse = true;
  return HOST_SINK;
}

/** Whether it is the host sink of this copy of the library or of another. */
export function isHostSink(sink: Sink): boolean {
  return sink === HOST_SINK || IS_HOST_SINK in sink;
}

/** The fallback for records that a sink cannot deliver: gives the host those that it does not have yet. */
export function giveToHost(entries: readonly SinkEntry[]): void {
  whenFree(() => {
    for (const entry of entries) if (!deliveryOf(entry).isAtHost) write(entry);
  });
}

function write(entry: SinkEntry): void {
  const { level, line } = entry;
  const delivery = deliveryOf(entry);
  const { invocation, format, hostLevel, lean } = delivery;
  hostUse.isInUse = delivery.isAtHost = true;
  const isColor = isColored(format);
  // A captured line was bound for the console, where it delayed nobody.
  const channel = entry.logger === 'console' && invocation?.channel?.isBacklogged ? undefined : invocation?.channel;
  const text = isColor ? colored(line) : channel?.hasColumns && lean?.[0] === line ? lean[1] : line;
  if (channel && inTraceOf(entry, () => channel.send(hostLevel, text, line))) return;
  // The host drops what an invocation logs after its response, but it reads the console (azure-functions-host,
  // GrpcWorkerChannel.cs).
  const fd = RANK[level] <= RANK.INFO || workerModule() === null ? 1 : 2;
  writeLine(fd, isColor ? text : fd === 1 ? line : shapeForStderr(level, line));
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
