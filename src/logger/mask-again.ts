// `addSecret` may be called after a record was encoded and before it is written: while `debugOnError` holds it, while
// it is on its way from a thread, or before it is repeated after a crash. The record's original values are gone by
// then, so the secret is masked in its JSON.

import { stringify } from '../record/json.ts';
import type { EncodedRecord } from '../record/line.ts';
import type { Settings } from './settings.ts';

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
