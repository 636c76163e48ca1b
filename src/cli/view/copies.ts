import { type Item, SHORT_ID_LENGTH, type Stage } from './item.ts';
import { recent } from './recent.ts';

/** A copy is matched with an original that is up to this many items away. */
const REMEMBERED = 50_000;
/** How much may wait behind a copy whose original has not come yet. */
const MAX_WAITING = { items: 2000, bytes: 2_000_000 };
/** How many equal copies are remembered. */
const MAX_EQUAL = 1000;

/** One way in which the input can hold a record twice. */
interface Copying {
  isCopy(item: Item): boolean;
  /** For an original, what it has in common with its copy. For a copy, that for each form its original may have. */
  identities(item: Item): string[];
}

/** When the process dies, it writes its latest lines again as full records, because they may not have left. */
export const RESENT: Copying = {
  isCopy: (item) => item.kind === 'record' && Boolean(item.record.resent),
  identities(item) {
    if (item.kind !== 'record') return item.kind === 'text' ? [said(item.subject?.invocation_id, item.message)] : [];
    const { timestamp, invocation_id: id, seq, level, logger, message, extra, resent } = item.record;
    // A lean or a plain line has the host's time and no `seq`, so it is known by what it says.
    if (item.origin === 'host' || item.origin === 'lean') return [said(id, message, extra)];
    const full = `${timestamp} ${id?.slice(0, SHORT_ID_LENGTH)} ${seq ?? `${level} ${logger} ${said(id, message, extra)}`}`;
    return resent ? [full, said(id, message, extra), said(id, message)] : [full];
  },
};

/** A sink stores a record that has an exception in `traces` and again in `exceptions`. A union holds both rows. */
export const EXCEPTION_ROW: Copying = {
  isCopy: (item) => item.kind === 'record' && item.origin === 'exception row',
  identities(item) {
    if (item.kind !== 'record' || item.origin === 'host' || !item.record.exception) return [];
    const { timestamp, invocation_id, seq, level, logger } = item.record;
    return [`${timestamp} ${invocation_id} ${seq} ${level} ${logger}`];
  },
};

/**
 * Passes items on in their order, without each copy whose original is in the input too. An export often lists the
 * newest row first, so a copy waits a little for its original. If the original comes later still, the copy has been
 * printed, and it is the original that is left out.
 */
export function withoutCopies({ isCopy, identities }: Copying): Stage<Item> {
  // It is a count because a loop can log equal lines, and each of them excuses one copy.
  const originals = recent<number, number>(REMEMBERED);
  const copies = recent<number, { isMatched: boolean }[]>(REMEMBERED);
  const waiting = new Map<object, Item>();
  let waitingBytes = 0;
  // Most input has no copy at all, and a list is far cheaper to fill than a map. The first copy moves it there.
  let early: number[] | undefined = [];

  function release(): Item[] {
    const items = [...waiting.values()];
    waiting.clear();
    waitingBytes = 0;
    return items;
  }

  function wait(item: Item, ticket: object = item): Item[] {
    waiting.set(ticket, item);
    waitingBytes += item.kind === 'record' ? item.bytes : item.text.length;
    return waiting.size > MAX_WAITING.items || waitingBytes > MAX_WAITING.bytes ? release() : [];
  }

  function count(key: number, change: number): void {
    originals.set(key, (originals.get(key) ?? 0) + change);
  }

  function addCopy(item: Item, keys: number[]): Item[] {
    for (const key of early ?? []) count(key, 1);
    early = undefined;
    const match = keys.find((key) => originals.get(key));
    if (match !== undefined) {
      count(match, -1);
      return [];
    }
    const copy = { isMatched: false };
    for (const key of keys) copies.set(key, (copies.get(key) ?? []).slice(-MAX_EQUAL).concat(copy));
    return wait(item, copy);
  }

  function add(item: Item): Item[] {
    const keys = identities(item).map(hash);
    if (isCopy(item)) return addCopy(item, keys);
    for (const key of keys) {
      const copy = early ? undefined : copies.get(key)?.find(({ isMatched }) => !isMatched);
      if (copy) copy.isMatched = true;
      else if (!early) count(key, 1);
      else if (early.push(key) > 2 * REMEMBERED) early = early.slice(-REMEMBERED);
      if (copy && !waiting.delete(copy)) return [];
    }
    return waiting.size > 0 ? wait(item) : [item];
  }

  return { add, tick: release, end: release };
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
