import type { Item } from '../item.ts';
import { textItem } from '../item.ts';
import { parseJson } from './json.ts';
import type { Line } from './lines.ts';
import { splitPrefix } from './prefix.ts';
import { recordIn, startsLikeRecord } from './record-text.ts';
import { toRecord } from './stored-record.ts';

const COLOUR = /\x1b\[[\d;]*[mK]/g;
const OBJECT_START = /\{ ?["']/g;
/** How many objects on one line are tried, so that a line full of them is not parsed again and again. */
const MAX_TRIES = 4;
const RECORD_END = /"exception": ?(?:null|"[^"\\]*(?:\\.[^"\\]*)*"), ?"extra": ?\{/;

/** Reads one line of NDJSON or of console output. A record is found by its opening brace, whatever stands before it. */
export function consoleItem({ text: raw, number, partial, continued }: Line): Item {
  if (partial || continued) return { kind: 'unreadable', text: raw, line: number, continued };
  const text = raw.includes('\x1b') ? raw.replace(COLOUR, '') : raw;
  const end = text.lastIndexOf('}') + 1;
  let isBroken = false;

  OBJECT_START.lastIndex = 0;
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const start = OBJECT_START.exec(text)?.index;
    if (start === undefined) break;
    const candidate = text.slice(start, end);
    const value = parseJson(candidate);
    const record = value === undefined ? recordIn(candidate) : toRecord(value);
    if (record && !isBroken) return { kind: 'record', record, bytes: Buffer.byteLength(candidate) };
    // It is some other program's JSON.
    if (value !== undefined && !isBroken && !startsJson(text, start)) return textItem(text);
    isBroken ||= startsLikeRecord(text.slice(start));
  }
  const isUnreadable = isBroken || RECORD_END.test(text) || /^\s*\{ ?"/.test(splitPrefix(text).body);
  return isUnreadable ? { kind: 'unreadable', text, line: number } : textItem(text);
}

/** Whether the line's message is JSON that opens before `index`, in which case what parsed there is only a part. */
function startsJson(text: string, index: number): boolean {
  return /^\s*\{ ?"/.test(splitPrefix(text.slice(0, index)).body);
}
