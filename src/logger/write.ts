import type { Invocation } from '../context/invocation.ts';
import { peek } from '../record/error.ts';
import { rankOf } from '../record/level.ts';
import { assembleLine, type EncodedRecord, encodeHead, encodeStamp, OWN_LOGGER } from '../record/line.ts';
import { hostSink } from '../sink/host-sink.ts';
import { Entry, type Sink } from '../sink/sink.ts';
import { shared } from '../state.ts';
import { config } from './config.ts';
import { addSharedFields, type Call, encodeCall, type OwnRecord } from './encode.ts';
import { asSinkWork, guard, whenFree } from './guard.ts';
import { type Settings, settingsFor } from './settings.ts';

/** In a worker thread: takes what the main thread is to finish. */
interface Uplink {
  send(record: OwnRecord, call: Call, held: boolean): void;
  addFields(json: string, invocation: Invocation): void;
}

interface Writer {
  uplink: Uplink | undefined;
  /** The sinks, filters and messages that were already complained of. */
  reported: Set<unknown>;
}

/** Complaints that are remembered. Further kinds are not made. */
const MAX_REPORTED = 256;
const NO_INVOCATION = encodeStamp(undefined);

export const writer = shared<Writer>('writer', () => ({ uplink: undefined, reported: new Set() }));

/** Numbers the record and hands it to every sink. */
export function write(
  record: EncodedRecord,
  settings: Settings,
  invocation: Invocation | undefined,
  buffered: boolean,
): void {
  if (invocation?.postpone) {
    invocation.postpone(write.bind(undefined, record, settings, invocation, buffered));
    return;
  }
  const rank = rankOf(record.level);
  settings.heads[rank] ??= encodeHead(record.level, settings.nameJson);
  const head = settings.heads[rank];
  let line: string;
  if (invocation) {
    invocation.stamp ??= encodeStamp(invocation.info);
    line = invocation.info.ended
      ? assembleLine(record, head, invocation.stamp, 0, 'late')
      : assembleLine(record, head, invocation.stamp, ++invocation.seq, buffered ? 'buffered' : '');
  } else {
    line = assembleLine(record, head, NO_INVOCATION, 0, '');
  }
  const entry = new Entry(record.level, settings.shownName, line, invocation, settings.format, buffered);

  let taken = config.sinks.length === 0;
  for (const sink of config.sinks) taken = offer(sink, entry) || taken;
  if (!taken && !config.sinks.includes(hostSink())) offer(hostSink(), entry);
  if (config.taps.length > 0) for (const tap of config.taps) offer(tap, entry);
}

function offer(sink: Sink, entry: Entry): boolean {
  guard.writing = true;
  try {
    const result: unknown =
      config.capture.console && sink !== hostSink() ? asSinkWork(() => sink.write(entry)) : sink.write(entry);
    // An async `write` that rejects would otherwise end the process.
    if (result !== undefined && typeof peek(result, 'then') === 'function') {
      Promise.resolve(result).catch((thrown) => reportFailure(sink, 'A sink failed to write a record', thrown));
    }
    return true;
  } catch (thrown) {
    reportFailure(sink, 'A sink failed to write a record', thrown);
    return false;
  } finally {
    guard.writing = false;
  }
}

/** Writes a record of the library's own. Levels and filters do not apply to it. */
export function report(
  message: string,
  details: Partial<Pick<Call, 'level' | 'fields' | 'caught' | 'invocation'>> = {},
): void {
  whenFree(() => writeReport(message, details));
}

/** `report`, for a caller that is already on the record's path and needs it written in its place. */
export function writeReport(message: string, details: Parameters<typeof report>[1]): void {
  const settings = settingsFor(OWN_LOGGER);
  const blank = { fields: undefined, caught: undefined, bound: undefined, invocation: undefined };
  const call: Call = { ...blank, settings, level: 'WARNING', message, ...details };
  const record = encodeCall(call);
  if (writer.uplink) {
    writer.uplink.send(record, call, false);
    return;
  }
  addSharedFields(record, settings, call.invocation);
  write(record, settings, call.invocation, false);
}

/** Whether this is the first complaint about `subject`. */
export function isFirstComplaint(subject: unknown): boolean {
  if (writer.reported.has(subject) || writer.reported.size >= MAX_REPORTED) return false;
  writer.reported.add(subject);
  return true;
}

/** Reports the first failure of a sink, a filter or a part of the library. */
export function reportFailure(subject: unknown, what: string, thrown: unknown): void {
  if (isFirstComplaint(subject)) report(`${what}. Its later failures are not reported.`, { caught: { value: thrown } });
}

guard.onTrouble ??= (trouble) => {
  if ('thrown' in trouble) reportFailure(guard, 'The logger failed to write a record', trouble.thrown);
  else
    report('Records logged from inside a filter, a getter or a sink were dropped to prevent a loop.', {
      fields: trouble,
    });
};
