import type { Entry } from '../entry.ts';
import { hostEvent } from './host-event.ts';
import { parseJson } from './json.ts';
import type { Line } from './lines.ts';
import { toRecord } from './stored-record.ts';

const COLOUR = /\x1b\[[\d;]*[mK]/g;
const ISO_TIME = /\d{4}-\d\d-\d\dT[\d:.]+Z?/;
// `[time]` from Core Tools, `time [Level]` from the log stream, `[name]` and `name |` from process runners.
const PREFIX = new RegExp(String.raw`^(?:\s*(?:\[[^\]{"]{1,60}\]|${ISO_TIME.source}|[\w.-]{1,60} +\|)){0,4}\s*`);
const RECORD_START = /^\{\s*"timestamp"\s*:/;
const RECORD_END = /"exception": ?(?:null|"[^"\\]*(?:\\.[^"\\]*)*"), ?"extra": ?\{/;

/** Reads one line of NDJSON or of console output. */
export function consoleEntry({ text: raw, number, partial, continued }: Line): Entry {
  if (partial || continued) return { kind: 'unreadable', text: raw, line: number, continued };
  const text = raw.includes('\x1b') ? raw.replace(COLOUR, '') : raw;
  const prefix = PREFIX.exec(text)?.[0] ?? '';
  const body = text.slice(prefix.length);

  if (body.startsWith('{"') || body.startsWith('{ "')) {
    const value = parseJson(body) ?? parseJson(body.replace(/,\s*$/, ''));
    const record = toRecord(value);
    if (record) return { kind: 'record', record };
    if (value === undefined) return { kind: 'unreadable', text, line: number };
  }
  if (RECORD_END.test(body)) return { kind: 'unreadable', text, line: number };
  return { kind: 'text', text, event: hostEvent(body, prefixTime(prefix)) };
}

/** Whether `text` begins as a record does. */
export function startsLikeRecord(text: string): boolean {
  return RECORD_START.test(text);
}

function prefixTime(prefix: string): string {
  const time = ISO_TIME.exec(prefix)?.[0] ?? '';
  return time === '' || time.endsWith('Z') ? time : `${time}Z`;
}
