import { cutPoint, MORE_KEY, moreMark, splitMark } from './cut.ts';
import { stringify } from './json.ts';
import { MAX_LINE_BYTES, MAX_LINE_CHARS } from './limits.ts';
import type { JsonValue, LogRecord } from './record.ts';

/** No UTF-16 unit takes more than three bytes. */
const SURELY_FITS = MAX_LINE_BYTES / 3;
/** Room for the mark of a cut. */
const MARK_ROOM = 32;
/** A member that cannot have this much is left out rather than cut. */
const LEAST_SHARE = 128;

interface Member {
  readonly key: string;
  readonly value: JsonValue;
  /** As JSON, with its key and comma. */
  readonly size: number;
  /** How much of `size` is the key and comma. */
  readonly overhead: number;
}

/**
 * The line within the size limits, after `shape` if one is given. It works on the redacted line, never on the
 * user's values, so a cut here cannot expose anything.
 */
export function fitLine(line: string, shape?: (line: string) => string): string {
  let result = shape ? shape(line) : line;
  if (result.length <= SURELY_FITS || excess(result) <= 1) return result;

  const record: LogRecord = JSON.parse(line);
  const flexible = { message: record.message, exception: record.exception, extra: record.extra };
  const fixed = stringify({ ...record, message: '', exception: '', extra: {}, truncated: true }).length;
  for (let budget = MAX_LINE_CHARS - fixed; excess(result) > 1; budget = Math.floor((budget * 0.98) / excess(result))) {
    const cut = stringify({ ...record, ...Object.fromEntries(share(membersOf(flexible), budget)), truncated: true });
    result = shape ? shape(cut) : cut;
  }
  return result;
}

function excess(line: string): number {
  return Math.max(line.length / MAX_LINE_CHARS, Buffer.byteLength(line) / MAX_LINE_BYTES);
}

function membersOf(container: { readonly [key: string]: JsonValue } | JsonValue[]): Member[] {
  return Object.entries(container).map(([key, value]) => {
    const overhead = Array.isArray(container) ? 1 : stringify(key).length + 2;
    return { key, value, overhead, size: overhead + stringify(value).length };
  });
}

/** Small members stay whole, and the large ones split what is left evenly. */
function share(members: readonly Member[], budget: number): [string, JsonValue][] {
  let left = budget;
  let waiting = members.length;
  for (const { size } of members.toSorted((a, b) => a.size - b.size)) {
    if (size > left / waiting) break;
    left -= size;
    waiting--;
  }
  const most = waiting > 0 ? Math.floor(left / waiting) : budget;
  return members.map(({ key, value, size, overhead }) => [key, size <= most ? value : shrink(value, most - overhead)]);
}

/** The value, cut and marked so that its JSON takes about `budget` characters. */
export function shrink(value: JsonValue, budget: number): JsonValue {
  if (typeof value === 'string') return shrinkText(value, budget - MARK_ROOM);
  if (typeof value !== 'object' || value === null) return value;

  const members = membersOf(value);
  const last = members.at(-1);
  const [rest, alreadyCut] = typeof last?.value === 'string' ? splitMark(last.value) : ['', 0];
  const marked = rest === '' && alreadyCut > 0;
  if (marked) members.pop();

  // An array keeps its first elements, an object its smallest members.
  let room = budget - MARK_ROOM;
  const chosen = new Set<Member>();
  for (const member of Array.isArray(value) ? members : members.toSorted((a, b) => a.size - b.size)) {
    room -= Math.min(member.size, member.overhead + LEAST_SHARE);
    if (room < 0) break;
    chosen.add(member);
  }
  const kept = share(
    members.filter((member) => chosen.has(member)),
    budget - MARK_ROOM,
  );
  const more = members.length - kept.length + (marked ? alreadyCut : 0);
  if (more > 0) kept.push([MORE_KEY, moreMark(more)]);
  return Array.isArray(value) ? kept.map(([, item]) => item) : Object.fromEntries(kept);
}

function shrinkText(marked: string, budget: number): string {
  const [text, alreadyCut] = splitMark(marked);
  let length = Math.max(0, Math.min(text.length, budget));
  // Escapes make the JSON longer than the text.
  for (let size = stringify(text.slice(0, length)).length; length > 0 && size > budget; ) {
    length = Math.max(0, Math.floor((length * budget) / size));
    size = stringify(text.slice(0, length)).length;
  }
  length = cutPoint(text, length);
  return text.slice(0, length) + moreMark(text.length - length + alreadyCut);
}
