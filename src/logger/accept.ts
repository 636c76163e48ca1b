import type { Invocation } from '../invocation/invocation.ts';
import type { Scope } from '../invocation/scope.ts';
import { allFields } from '../invocation/scoped-fields.ts';
import { deliver } from '../output/deliver.ts';
import { Entry } from '../output/sink.ts';
import { reportInPlace } from '../output/warnings.ts';
import { RANK, rankOf } from '../record/level.ts';
import { assembleLine, type EncodedRecord, encodeHead, encodeStamp } from '../record/line.ts';
import { state } from '../state.ts';
import { addLayer } from './encode.ts';
import { hold, takeHeld } from './held.ts';
import type { Passage } from './log-call.ts';
import { maskAgain } from './mask-again.ts';
import { type Settings, settingsFor } from './settings.ts';

const NO_INVOCATION = encodeStamp(undefined);

/**
 * The one way in for a record that is already encoded: from `submit`, from a worker thread or from the debug buffer.
 * Adds the fields that it shares with others, then holds it, or numbers it and hands it to the sinks. The caller is
 * inside `guarded` or `whenFree`.
 */
export function accept(record: EncodedRecord, settings: Settings, scope: Scope, passage: Passage): void {
  const { invocation } = scope;
  if (passage !== 'release') {
    if (scope.fields) addLayer(record, allFields(scope.fields), settings);
    // Only the main thread has the other fields and the sinks. It calls this function again when the record arrives.
    if (state.mainThread) {
      state.mainThread.postRecord(record, settings.name, invocation, passage);
      return;
    }
    if (invocation?.added) addLayer(record, invocation.added, settings);
    if (settings.fields) addLayer(record, settings.fields, settings);
  }

  if (passage === 'hold') {
    if (!invocation || invocation.state === 'ended') return;
    if (invocation.troubled) accept(record, settings, scope, 'release');
    else hold(invocation, record, settings);
    return;
  }
  const isError = rankOf(record.level) >= RANK.ERROR && passage !== 'own' && passage !== 'release';
  if (isError && invocation && invocation.state !== 'ended') {
    invocation.troubled = true;
    releaseHeld(invocation);
  }
  deliver(entryOf(record, settings, invocation, passage));
}

/** Writes what `debugOnError` holds for the invocation. The caller is inside `guarded` or `whenFree`. */
export function releaseHeld(invocation: Invocation): void {
  const held = takeHeld(invocation);
  if (!held) return;
  const { scope } = invocation;
  if (held.evicted > 0) {
    const message = `The debug buffer was full: its ${held.evicted} oldest records were dropped.`;
    reportInPlace(message, { fields: { dropped: held.evicted }, scope });
  }
  for (const { record, settings: then } of held.records) {
    const settings = settingsFor(then.name);
    accept(maskAgain(record, settings), settings, scope, 'release');
  }
}

function entryOf(
  record: EncodedRecord,
  settings: Settings,
  invocation: Invocation | undefined,
  passage: Passage,
): Entry {
  const { level } = record;
  const rank = rankOf(level);
  settings.heads[rank] ??= encodeHead(level, settings.nameJson);
  const head = settings.heads[rank];
  let line: string;
  if (invocation) {
    invocation.stamp ??= encodeStamp(invocation.info);
    line =
      invocation.state === 'ended'
        ? assembleLine(record, head, invocation.stamp, 0, 'late')
        : assembleLine(record, head, invocation.stamp, ++invocation.seq, passage === 'release' ? 'buffered' : '');
  } else {
    line = assembleLine(record, head, NO_INVOCATION, 0, '');
  }
  // The host's default level would drop these if they were sent as Debug.
  const isLifted = passage === 'release' || (passage === 'lift' && rank < RANK.INFO);
  return new Entry(level, settings.shownName, line, invocation, settings.format, isLifted ? 'INFO' : level);
}
