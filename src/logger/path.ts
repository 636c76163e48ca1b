import type { Invocation } from '../context/invocation.ts';
import { startWalk } from '../record/encoder.ts';
import { errorMessage, errorType, isError, peek } from '../record/error.ts';
import { extendFields, type FieldSet, fieldSource, rawFields } from '../record/fields.ts';
import { type Level, RANK, rankOf } from '../record/level.ts';
import { valueAsText } from '../record/value.ts';
import { isEcho } from '../sink/host-sink.ts';
import { hold, writeHeld } from './debug-buffer.ts';
import { addSharedFields, type Call, encodeCall, type OwnRecord } from './encode.ts';
import { type Draft, type Filter, HELD } from './filter.ts';
import { guard, guarded } from './guard.ts';
import { type Settings, settingsFor } from './settings.ts';
import { reportFailure, write, writer } from './write.ts';

/** Sends a call along the path: level check, filters, encoding, sinks. Every source enters here. Never throws. */
export function submit(call: Call): void {
  if (guard.writing && isEcho(call.message)) return;
  call.invocation?.catchUp?.();
  guarded(follow, call);
}

/** What another logger's call comes down to. */
export type Content = Pick<Call, 'message' | 'fields' | 'caught' | 'threadId'>;

/** `submit` for the bridges. `content` is read only if the level is of use. */
export function submitAs(name: string, level: Level, invocation: Invocation | undefined, content: () => Content): void {
  const settings = settingsFor(name);
  if (RANK[level] < settings.floor) return;
  invocation?.catchUp?.();
  guarded(() => follow({ settings, level, bound: undefined, invocation, ...content() }), undefined);
}

function follow(given: Call): void {
  const { settings, invocation } = given;
  const held = rankOf(given.level) < settings.rank;
  if (held && (!invocation || invocation.info.ended)) return;
  if (invocation?.info.context?.df && isReplaying(invocation, settings)) return;

  const call = typeof given.message === 'string' && !isError(given.fields) ? given : withException(given);
  if (settings.filters.length > 0 && !passesFilters(call, held)) return;

  const record = encodeCall(call);
  if (writer.uplink) writer.uplink.send(record, call, held);
  else finish(record, settings, invocation, held);
}

/** The main thread's part of the path, for its own records and for those of worker threads. */
export function finish(record: OwnRecord, settings: Settings, invocation: Invocation | undefined, held: boolean): void {
  addSharedFields(record, settings, invocation);
  const running = invocation?.info.ended === false;
  if (held) {
    if (running) hold(record, settings, invocation);
    return;
  }
  if (running && rankOf(record.level) >= RANK.ERROR) writeHeld(invocation);
  write(record, settings, invocation, false);
}

/** An orchestrator runs again from its start at every step. Its records carry the instance id, which joins the steps. */
function isReplaying(invocation: Invocation, settings: Settings): boolean {
  const { isReplaying: replaying, instanceId } = invocation.info.context?.df ?? {};
  if (instanceId && !invocation.added?.keys.includes('instance_id')) {
    invocation.added = extendFields(invocation.added, { instance_id: instanceId }, settings.encoder);
  }
  return replaying === true;
}

/** An Error given in place of the message or the fields is the record's exception. */
function withException(call: Call): Call {
  const { message, fields, caught } = call;
  if (isError(message)) {
    return { ...call, message: errorMessage(message) || errorType(message), caught: caught ?? { value: message } };
  }
  return isError(fields) && !caught ? { ...call, fields: undefined, caught: { value: fields } } : call;
}

/** Asks each filter of the call's logger. */
export function passesFilters(call: Call, held: boolean): boolean {
  const plain = draftOf(call);
  const draft = Object.freeze(held ? Object.defineProperty(plain, HELD, {}) : plain);
  for (const filter of call.settings.filters) {
    try {
      const keep: unknown = typeof filter === 'function' ? filter(draft) : filter.filter(draft);
      // An async filter cannot decide in time, and its rejection would end the process.
      if (keep instanceof Promise) keep.catch((thrown) => reportThrow(filter, thrown));
      if (keep) continue;
      if (call.invocation && !held) call.invocation.dropped++;
      return false;
    } catch (thrown) {
      reportThrow(filter, thrown);
    }
  }
  return true;
}

function reportThrow(filter: Filter, thrown: unknown): void {
  reportFailure(filter, 'A filter threw, so the record was kept', thrown);
}

function draftOf({ settings, level, message, fields, caught, bound, invocation }: Call): Draft {
  let merged: Draft['fields'] | undefined;
  return {
    level,
    logger: settings.name,
    message: typeof message === 'string' ? message : valueAsText(startWalk(settings.encoder), message),
    get fields() {
      merged ??= mergeFields(
        [settings.fields, invocation?.added, bound],
        fieldSource(startWalk(settings.encoder), fields),
      );
      return merged;
    },
    error: caught?.value,
    invocation: invocation?.info,
  };
}

function mergeFields(sets: readonly (FieldSet | undefined)[], own: object): Draft['fields'] {
  const entries = sets.flatMap((set) => (set ? Object.entries(rawFields(set)) : []));
  return Object.freeze(Object.fromEntries([...entries, ...Object.keys(own).map((key) => [key, peek(own, key)])]));
}
