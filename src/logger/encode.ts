import { safeText, startWalk, type Walk } from '../record/encoder.ts';
import { encodeException } from '../record/exception.ts';
import { encodeFields, type FieldSet, joinMembers, NO_FIELDS, underRules, visibleMembers } from '../record/fields.ts';
import { stringify } from '../record/json.ts';
import { MAX_STRING } from '../record/limits.ts';
import type { EncodedRecord } from '../record/line.ts';
import { valueAsText } from '../record/value.ts';
import type { Content, LogCall } from './log-call.ts';
import type { Settings } from './settings.ts';

/** Redacts and encodes what the call and its logger bring. This happens in the thread that logs. */
export function encodeCall(
  { settings, level, scope, bound, kind, threadId = 0 }: LogCall,
  content: Content,
): EncodedRecord {
  const time = Date.now();
  const walk = startWalk(settings.encoder, time);
  const message = encodeMessage(walk, content.message);
  const exception = content.caught && encodeException(walk, content.caught.value);
  const { json, keys } = content.fields === undefined ? NO_FIELDS : encodeFields(walk, content.fields);
  const record = {
    time,
    level,
    message,
    exception,
    extra: json,
    keys: { keys, above: undefined },
    truncated: walk.truncated,
    kind,
    threadId,
    trace: scope.trace,
  };
  if (bound) addLayer(record, bound, settings);
  return record;
}

/** Adds fields that many records share. Where the record already has a key, it keeps its own value. */
export function addLayer(record: EncodedRecord, fields: FieldSet, { encoder }: Settings): void {
  const layer = underRules(fields, encoder);
  record.extra = joinMembers(visibleMembers(layer, record.keys), record.extra);
  record.keys = { keys: layer.keys, above: record.keys };
  record.truncated ||= layer.truncated;
}

function encodeMessage(walk: Walk, message: unknown): string {
  if (typeof message !== 'string')
    return stringify(message === undefined ? '' : valueAsText(walk, message)).slice(1, -1);
  if (message.length <= MAX_STRING && walk.encoder.isClear(message)) return message;
  return stringify(safeText(walk, message, MAX_STRING)).slice(1, -1);
}

// `addSecret` may be called after a record was encoded and before it is written: while it is held, while it is on its way
// from a thread, or before it is repeated after a crash. Its values are gone by then, so the secret is masked in its JSON.
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/g;

/** The JSON, or JSON members, without any value that `addSecret` has been given by now. */
export function maskJsonAgain(json: string, { encoder: { redactor } }: Settings): string {
  if (redactor.maskKnown(json) === json) return json;
  return json.replace(STRING_OR_NUMBER, (written) => {
    const text: string = written.startsWith('"') ? JSON.parse(written) : written;
    const masked = redactor.maskKnown(text);
    return masked === text ? written : stringify(masked);
  });
}

/** The record, without any value that `addSecret` has been given by now. */
export function maskAgain(record: EncodedRecord, settings: Settings): EncodedRecord {
  const mask = (json: string): string => maskJsonAgain(json, settings);
  const { message, extra, exception } = record;
  return {
    ...record,
    message: mask(`"${message}"`).slice(1, -1),
    extra: mask(extra),
    exception: exception && { text: mask(exception.text), facts: mask(exception.facts) },
  };
}
