import { stripVTControlCharacters } from 'node:util';
import type { Line, Note } from '../line.ts';
import { hostLines } from './host-lines.ts';
import { splitPrefix } from './prefix.ts';
import { isLean, leanLine, parseMessage, recordLine, startsLikeRecord, unreadableLine } from './stored-record.ts';

const RECORD_END = /"exception": ?(?:null|"[^"\\]*(?:\\.[^"\\]*)*"), ?"extra": ?\{/;
/** Kubernetes stores a long line in parts, each but the last marked `P`. */
const STORED_PART = /^[\dT:.Z+-]* (std(?:out|err)) ([PF])(?: |$)/;
const VERSION_5_LINE = /^\d\d:\d\d:\d\d {2}\[[a-z ]+\]/;
/** The parts of one line are joined up to this many characters. Our own records stop at 60,000 bytes. */
const MAX_JOINED = 200_000;

/** Reads NDJSON and console output. A line may be held until the rest of it has come. */
export interface ConsoleReader {
  read(text: string, line: number): Line[];
  /** Reads a line that an export holds in one cell, with its time and its container in others. */
  readRow(text: string, timestamp: string, container: string, line: number): Line[];
  end(): Line[];
}

/** The reader for one input. */
export function consoleReader(note: Note): ConsoleReader {
  let host = hostLines();
  /** A line that is not whole yet. `last` is its latest piece, and `width` the length of its longest. */
  let held: { text: string; line: number; last: string; width: number } | undefined;
  let isVersion5 = false;
  let latestRow = '';
  let isInOrder = true;

  function read(raw: string, line: number): Line[] {
    // Most of a long input is bare records, which need none of the steps below.
    const bare = !held && raw.startsWith('{"timestamp"') && recordLine(parseMessage(raw), raw);
    if (bare) return [host.notice(bare)];
    const text = raw.includes('\x1b') ? stripVTControlCharacters(raw) : raw;
    const isNew = VERSION_5_LINE.test(text);
    isVersion5 ||= isNew;
    const rest = held && !isNew && held.text.length < MAX_JOINED ? restOf(held, text) : undefined;
    const before = rest === undefined ? end() : [];
    const whole = held ? held.text + rest : text;
    const [start, width] = [held?.line ?? line, Math.max(held?.width ?? 0, text.length)];
    const isUnfinished = STORED_PART.exec(text)?.[2] === 'P' || (isVersion5 && isWrapped(whole));
    held = isUnfinished ? { text: whole, line: start, last: text, width } : undefined;
    return held ? before : [...before, interpret(whole, start)];
  }

  function interpret(text: string, line: number): Line {
    // Text that was copied from a web page has no-break spaces.
    const prefix = splitPrefix(text.replaceAll('\u00a0', ' '));
    const message = text.slice(text.length - prefix.body.length).trimStart();
    const json = message.slice(0, message.lastIndexOf('}') + 1);
    const value = parseMessage(json);
    const record = recordLine(value, json);
    if (record) return host.notice(record);
    // The end of a record without its start is a piece of one. With its start, it is quoted in other text.
    const isPiece = !value && RECORD_END.test(message) && !/\{ ?"timestamp": ?"/.test(message);
    if (!value && (isPiece || /^\{ ?"/.test(message) || startsLikeRecord(message)))
      return unreadableLine(text, line, prefix.timestamp);
    if (!value && RECORD_END.test(message)) note('A record that stands after other text on its line is shown as text.');
    const plain = host.read(text, prefix);
    if (json !== message.trimEnd() || !isLean(value)) return plain;
    if (!plain.level) note("Lean lines hold no level, time or ids. Export them with the host's columns.");
    return leanLine(value, plain);
  }

  function readRow(text: string, timestamp: string, container: string, line: number): Line[] {
    isInOrder &&= timestamp === '' || timestamp >= latestRow;
    latestRow = timestamp;
    // A heading or a failure would lend its level to whatever line happens to follow it.
    if (!isInOrder) {
      note('The rows are not oldest first, so a plain line may lack its level. Add: order by TimeGenerated asc');
      host = hostLines();
    }
    const prefix = `${container && `${container} | `}${timestamp && `${timestamp} `}`;
    // `az containerapp logs show` leaves the end of the container runtime's prefix on each line.
    return text
      .replace(/^F /, '')
      .trimEnd()
      .split(/\r?\n/)
      .flatMap((each) => read(prefix + each, line));
  }

  function end(): Line[] {
    const lines = held ? [interpret(held.text, held.line)] : [];
    held = undefined;
    return lines;
  }

  return { read, readRow, end };
}

/** Core Tools 5 wraps piped lines at the console's width. Only a break that shows in the text is undone. */
function isWrapped(text: string): boolean {
  const message = splitPrefix(text).body.trimStart();
  if (startsLikeRecord(message)) return !(message.trimEnd().endsWith('}') && parseMessage(message));
  return message.startsWith('[invocation ') ? !message.includes(')') : text.endsWith(' ');
}

/** What `text` adds to a held line, or `undefined` if it is a line of its own. */
function restOf({ last, width }: { last: string; width: number }, text: string): string | undefined {
  const [before, now] = [STORED_PART.exec(last), STORED_PART.exec(text)];
  if (before) return now && now[1] === before[1] ? text.slice(now[0].length) : undefined;
  // A word longer than the width is cut anywhere. Between words, the space is dropped if the line is full.
  // A long word that happens to fill its last line looks like the first case, and loses its space.
  const isInWord = !last.includes(' ') && (last.length === width || /[^ -~]/.test(last));
  return isInWord || last.endsWith(' ') ? text : ` ${text}`;
}
