import { now } from '../invocation/clock.ts';
import { hold, makeRoom, takeHeld } from '../invocation/held.ts';
import type { Invocation, Kept, Scope } from '../invocation/invocation.ts';
import { allFields } from '../invocation/scoped-fields.ts';
import { giveToHost } from '../output/host-sink.ts';
import { deliver } from '../output/outlets.ts';
import { recorder } from '../output/recorder.ts';
import { asWorkOf, Delivery, Entry } from '../output/sink.ts';
import type { Warning } from '../output/warnings.ts';
import { type Level, RANK, rankOf, SILENT } from '../record/level.ts';
import { assembleLine, type EncodedRecord, encodeHead, encodeStamp, leanLine, OWN_LOGGER } from '../record/line.ts';
import { config } from './config.ts';
import { addLayer, encodeCall, maskAgain } from './encode.ts';
import { type Settings, settingsFor } from './settings.ts';
import type { Passage } from './thread-link.ts';

const NO_INVOCATION = encodeStamp(undefined);

/**
 * The one way in for a record that is already encoded: from `submit` or from a worker thread. Adds the fields that it
 * shares with others, then holds it, or numbers it and hands it to the sinks. The caller is inside `guarded` or `whenFree`.
 */
export function accept(record: EncodedRecord, settings: Settings, scope: Scope, passage: Passage): Entry | undefined {
  const { invocation } = scope;
  if (scope.fields) addLayer(record, allFields(scope.fields), settings);
  // Only the main thread has the other fields and the sinks. It calls this function again when the record arrives.
  if (config.threads?.postRecord) return void config.threads.postRecord(record, settings.name, invocation, passage);
  if (invocation?.added) addLayer(record, invocation.added, settings);
  if (settings.fields) addLayer(record, settings.fields, settings);

  const rank = rankOf(record.level);
  const isBelowLevel = passage === 'hold';
  // The host's default level would drop these if they were sent as Debug.
  const hostLevel = isBelowLevel || (passage === 'lift' && rank < RANK.INFO) ? 'INFO' : record.level;
  if (!invocation || invocation.ended)
    return isBelowLevel ? undefined : write(record, settings, invocation, hostLevel, false);

  if (passage !== 'own' && invocation.holds !== 'none') {
    const holdsAll = invocation.holds === 'all';
    if (isBelowLevel || (holdsAll && rank < RANK.WARNING && !record.kind)) {
      return void holdRecord(invocation, record, settings, hostLevel, isBelowLevel);
    }
    if (rank >= (holdsAll ? RANK.WARNING : RANK.ERROR)) stopHolding(invocation, 'warned');
  }
  return write(record, settings, invocation, hostLevel, isBelowLevel);
}

/** Writes one of the library's own warnings. The caller is inside `guarded` or `whenFree`. */
export function acceptWarning({ message, level = 'WARNING', fields, caught, scope, about }: Warning): void {
  const settings = settingsFor(OWN_LOGGER);
  if (settings.rank === SILENT) return;
  const content = { message, fields, caught };
  const take = (): Entry | undefined =>
    accept(encodeCall({ settings, level, scope, content }, content), settings, scope, 'own');
  const entry = about ? asWorkOf([about], take) : take();
  if (about && entry) giveToHost([entry]);
}

function holdRecord(
  invocation: Invocation,
  record: EncodedRecord,
  settings: Settings,
  hostLevel: Level,
  isBelowLevel: boolean,
): void {
  const fits = hold(invocation, { record, logger: settings.name, hostLevel, isBelowLevel });
  if (recorder.isOn) recorder.noteHeld(invocation, lineOf(record, settings, invocation, 0, 'buffered'));
  if (!config.keep || invocation.holds !== 'all') {
    if (!fits) makeRoom(invocation);
  } else if (!fits) {
    stopHolding(invocation, 'full');
  } else if (now() - invocation.startedAt > config.keep.slowerThanMs) {
    stopHolding(invocation, 'slow');
  }
}

/** Writes what is held for the invocation, and its later records at once. The caller is inside `guarded` or `whenFree`. */
export function stopHolding(invocation: Invocation, why: Kept): void {
  if (invocation.holds === 'all') invocation.kept = why;
  invocation.holds = 'none';
  releaseHeld(invocation);
}

/** Writes what is held for the invocation. The caller is inside `guarded` or `whenFree`. */
export function releaseHeld(invocation: Invocation): void {
  const held = takeHeld(invocation);
  if (!held) return;
  if (held.evicted > 0) {
    const message = `The debug buffer was full: its ${held.evicted} oldest records were dropped.`;
    acceptWarning({ message, fields: { dropped: held.evicted }, scope: invocation.scope });
  }
  for (const { record, logger, hostLevel } of held.records) {
    const settings = settingsFor(logger);
    write(maskAgain(record, settings), settings, invocation, hostLevel, true);
  }
  recorder.noteReleased(invocation);
}

function write(
  record: EncodedRecord,
  settings: Settings,
  invocation: Invocation | undefined,
  hostLevel: Level,
  wasHeld: boolean,
): Entry {
  const { format } = settings;
  const isRunning = invocation !== undefined && !invocation.ended;
  const flag = isRunning ? (wasHeld ? 'buffered' : '') : invocation ? 'late' : '';
  const line = lineOf(record, settings, invocation, isRunning ? ++invocation.seq : 0, flag);
  const lean =
    format === 'lean' && isRunning ? leanLine(record, line, settings.nameJson, hostLevel, wasHeld) : undefined;
  const delivery = new Delivery(invocation, format, hostLevel, record.kind !== undefined, lean);
  const entry = new Entry(record.level, settings.shownName, line, delivery);
  writeEntry(entry);
  return entry;
}

/** Hands a finished entry to the sinks. The caller is inside `guarded` or `whenFree`. */
export function writeEntry(entry: Entry): void {
  deliver(entry);
  if (config.taps.length > 0) for (const tap of config.taps) tap(entry);
}

/** The record's whole line. `seq` is 0 for a record that has none. */
export function lineOf(
  record: EncodedRecord,
  settings: Settings,
  invocation: Invocation | undefined,
  seq: number,
  flag: '' | 'late' | 'buffered',
): string {
  const rank = rankOf(record.level);
  settings.heads[rank] ??= encodeHead(record.level, settings.nameJson);
  if (invocation) invocation.stamp ??= encodeStamp(invocation.info);
  const stamp = record.trace
    ? encodeStamp({ ...invocation?.info, ...record.trace })
    : (invocation?.stamp ?? NO_INVOCATION);
  return assembleLine(record, settings.heads[rank], stamp, seq, flag);
}
