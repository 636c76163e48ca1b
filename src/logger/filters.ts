import { allFields } from '../invocation/scoped-fields.ts';
import { reportFailure } from '../output/warnings.ts';
import { peek } from '../peek.ts';
import { startWalk } from '../record/encoder.ts';
import { fieldSource, rawFields } from '../record/fields.ts';
import { valueAsText } from '../record/value.ts';
import { type Draft, type Filter, HELD } from './filter.ts';
import type { Content, LogCall } from './log-call.ts';
import type { Passage } from './thread-link.ts';

/** Whether every filter of the call's logger keeps the record. */
export function passesFilters(call: LogCall, content: Content, passage: Passage): boolean {
  const plain = draftOf(call, content);
  const draft = Object.freeze(passage === 'hold' ? Object.defineProperty(plain, HELD, {}) : plain);
  for (const filter of call.settings.filters) {
    try {
      const keep: unknown = typeof filter === 'function' ? filter(draft) : filter.filter(draft);
      // An async filter cannot decide in time, and its rejection would end the process.
      if (keep instanceof Promise) keep.catch((thrown) => reportThrow(filter, thrown));
      if (keep) continue;
      if (call.scope.invocation && passage !== 'hold') call.scope.invocation.dropped++;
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

function draftOf(call: LogCall, { message, fields, caught }: Content): Draft {
  const { settings, level, scope } = call;
  let merged: Draft['fields'] | undefined;
  return {
    level,
    logger: settings.name,
    message: typeof message === 'string' ? message : valueAsText(startWalk(settings.encoder), message),
    get fields() {
      merged ??= everyField(call, fields);
      return merged;
    },
    error: caught?.value,
    invocation: scope.invocation?.info,
  };
}

function everyField({ settings, scope, bound }: LogCall, fields: unknown): Draft['fields'] {
  const layers = [settings.fields, scope.invocation?.added, scope.fields && allFields(scope.fields), bound];
  const shared = layers.flatMap((set) => (set ? Object.entries(rawFields(set)) : []));
  const own = fieldSource(startWalk(settings.encoder), fields);
  return Object.freeze(Object.fromEntries([...shared, ...Object.keys(own).map((key) => [key, peek(own, key)])]));
}
