import type { Invocation } from '../context/invocation.ts';
import { safeText, startWalk, type Walk } from '../record/encoder.ts';
import { encodeException } from '../record/exception.ts';
import {
  type EncodedFields,
  encodeFields,
  type FieldSet,
  joinMembers,
  NO_FIELDS,
  underRules,
  visibleMembers,
} from '../record/fields.ts';
import { stringify } from '../record/json.ts';
import type { Level } from '../record/level.ts';
import { MAX_STRING } from '../record/limits.ts';
import type { EncodedRecord } from '../record/line.ts';
import { valueAsText } from '../record/value.ts';
import type { Settings } from './settings.ts';

/** One log call, from any source. */
export interface Call {
  readonly settings: Settings;
  readonly level: Level;
  readonly message: unknown;
  readonly fields: unknown;
  /** In a box, since even `undefined` can be thrown. */
  readonly caught: { readonly value: unknown } | undefined;
  readonly bound: FieldSet | undefined;
  readonly invocation: Invocation | undefined;
  /** The worker thread whose output this is. */
  readonly threadId?: number;
}

/** A record with only its logger's and its call's fields in `extra`, and the keys that those take. */
export interface OwnRecord extends EncodedRecord {
  readonly callFields: EncodedFields;
  readonly boundFields: EncodedFields;
  extra: string;
  truncated: boolean;
}

/** Encodes what the call itself brings. This much happens in the thread that logs. */
export function encodeCall(call: Call): OwnRecord {
  const { settings, level, caught } = call;
  const walk = startWalk(settings.encoder);
  const message = encodeMessage(walk, call.message);
  const exception = caught && encodeException(walk, caught.value);
  const callFields = call.fields === undefined ? NO_FIELDS : encodeFields(walk, call.fields);
  const bound = call.bound && underRules(call.bound, settings.encoder);
  return {
    time: Date.now(),
    level,
    message,
    exception,
    extra: bound ? joinMembers(visibleMembers(bound, callFields), callFields.json) : callFields.json,
    truncated: walk.truncated || bound?.truncated === true,
    threadId: call.threadId ?? 0,
    callFields,
    boundFields: bound ?? NO_FIELDS,
  };
}

/** Puts the set-up `fields` and the invocation's added fields under the record's own. */
export function addSharedFields(record: OwnRecord, settings: Settings, invocation: Invocation | undefined): void {
  const added = invocation?.added && underRules(invocation.added, settings.encoder);
  if (added) putUnder(record, added, NO_FIELDS);
  if (settings.fields) putUnder(record, settings.fields, added ?? NO_FIELDS);
}

function putUnder(record: OwnRecord, layer: FieldSet, between: EncodedFields): void {
  record.extra = joinMembers(visibleMembers(layer, record.callFields, record.boundFields, between), record.extra);
  record.truncated ||= layer.truncated;
}

function encodeMessage(walk: Walk, message: unknown): string {
  if (typeof message !== 'string')
    return stringify(message === undefined ? '' : valueAsText(walk, message)).slice(1, -1);
  if (message.length <= MAX_STRING && walk.encoder.isClear(message)) return message;
  return stringify(safeText(walk, message, MAX_STRING)).slice(1, -1);
}
