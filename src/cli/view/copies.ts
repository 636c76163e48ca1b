import { type Line, SHORT_ID_LENGTH, type Stage, stage } from './line.ts';
import { recent } from './recent.ts';

/** A copy is matched with an original that is up to this many lines away. */
const REMEMBERED = 50_000;
/** How much may wait behind a copy whose original has not come yet. */
const MAX_WAITING = { lines: 2000, bytes: 2_000_000 };
/** How many equal copies are remembered. */
const MAX_EQUAL = 1000;

/** One way in which the input can hold a record twice. */
interface Copying {
  isCopy(line: Line): boolean;
  /** For an original, what it has in common with its copy. For a copy, that for each form its original may have. */
  identities(line: Line): string[];
}

/** When the process dies, it writes its latest lines again as full records, because they may not have left. */
export const RESENT: Copying = {
  isCopy: ({ record }) => Boolean(record.resent),
  identities({ record, origin }) {
    const { timestamp, invocation_id: id, seq, level, logger, message, extra, resent } = record;
    // A lean or a plain line has the host's time and no `seq`, so it is known by what it says.
    if (origin && origin !== 'exception row') return [said(id, message, extra)];
    const full = `${timestamp} ${id?.slice(0, SHORT_ID_LENGTH)} ${seq ?? `${level} ${logger} ${said(id, message, extra)}`}`;
    return resent ? [full, said(id, message, extra), said(id, message)] : [full];
  },
};

/** A sink stores a record that has an exception in `traces` and again in `exceptions`. A union holds both rows. */
export const EXCEPTION_ROW: Copying = {
  isCopy: ({ origin }) => origin === 'exception row',
  identities({ record: { timestamp, invocation_id, seq, level, logger, exception }, origin }) {
    if (origin === 'host' || !exception) return [];
    return [`${timestamp} ${invocation_id} ${seq} ${level} ${logger}`];
  },
};

/**
 * Passes lines on in their order, without each copy whose original is in the input too. An export often lists the
 * newest row first, so a copy waits a little for its original. If the original comes later still, the copy has been
 * printed, and it is the original that is left out.
 */
export function withoutCopies({ isCopy, identities }: Copying, next: Stage<Line>): Stage<Line> {
  // It is a count because a loop can log equal lines, and each of them excuses one copy.
  const originals = recent<number, number>(REMEMBERED);
  const copies = recent<number, { isMatched: boolean }[]>(REMEMBERED);
  const waiting = new Map<object, Line>();
  let waitingBytes = 0;
  // Most input has no copy at all, and a list is far cheaper to fill than a map. The first copy moves it there.
  let early: number[] | undefined = [];

  function release(): void {
    for (const line of waiting.values()) next.add(line);
    waiting.clear();
    waitingBytes = 0;
  }

  function wait(line: Line, ticket: object = line): void {
    waiting.set(ticket, line);
    waitingBytes += line.bytes;
    if (waiting.size > MAX_WAITING.lines || waitingBytes > MAX_WAITING.bytes) release();
  }

  function count(key: number, change: number): void {
    originals.set(key, (originals.get(key) ?? 0) + change);
  }

  function addCopy(line: Line, keys: number[]): void {
    for (const key of early ?? []) count(key, 1);
    early = undefined;
    const match = keys.find((key) => originals.get(key));
    if (match === undefined) {
      const copy = { isMatched: false };
      for (const key of keys) copies.set(key, (copies.get(key) ?? []).slice(-MAX_EQUAL).concat(copy));
      wait(line, copy);
    } else count(match, -1);
  }

  function addOriginal(line: Line, keys: number[]): void {
    for (const key of keys) {
      const copy = early ? undefined : copies.get(key)?.find(({ isMatched }) => !isMatched);
      if (copy) copy.isMatched = true;
      else if (!early) count(key, 1);
      else if (early.push(key) > 2 * REMEMBERED) early = early.slice(-REMEMBERED);
      if (copy && !waiting.delete(copy)) return;
    }
    if (waiting.size > 0) wait(line);
    else next.add(line);
  }

  return stage(next, (line) => (isCopy(line) ? addCopy : addOriginal)(line, identities(line).map(hash)), release);
}

function said(id: string | null | undefined, message: string, extra = {}): string {
  return `${id?.slice(0, SHORT_ID_LENGTH)} ${message.trim()} ${JSON.stringify(extra)}`;
}

/** Two multiplicative hashes joined into 53 bits, so that a remembered record costs one number. */
function hash(text: string): number {
  let low = 0x811c9dc5;
  let high = 0x9e3779b9;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    low = Math.imul(low ^ code, 0x01000193);
    high = Math.imul(high ^ code ^ (high >>> 15), 0x85ebca6b);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
