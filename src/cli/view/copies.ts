import type { LogRecord } from '../../record/record.ts';
import type { Item, RecordItem, Stage } from './item.ts';
import { recent } from './recent.ts';

/** A copy is matched with an original that is up to this many records away. */
const REMEMBERED_RECORDS = 50_000;
/** How much may wait behind a copy whose original has not come yet. */
const MAX_WAITING = { items: 2000, characters: 2_000_000 };

/** One way in which the input can hold a record twice. */
interface Copying {
  isCopy(item: RecordItem): boolean;
  /** What a copy and its original have in common, or `undefined` for a record that can have no such copy. */
  identity(record: LogRecord): string | undefined;
}

/** When the process dies, it writes its latest records again, because they may not have left. */
export const RESENT: Copying = {
  isCopy: ({ record }) => Boolean(record.resent),
  identity: (record) =>
    record.seq === undefined
      ? `${record.level} ${record.logger} ${record.message} ${JSON.stringify(record.extra)}`
      : '',
};

/** A sink stores a record that has an exception in `traces` and again in `exceptions`. A union holds both rows. */
export const EXCEPTION_ROW: Copying = {
  isCopy: ({ origin }) => origin === 'exception row',
  identity: ({ exception, level, logger }) => (exception ? `${level} ${logger}` : undefined),
};

/**
 * Passes items on in their order, without each copy whose original is in the input too. An export often lists the
 * newest row first, so a copy waits a little for its original. If the original comes later still, the copy has been
 * printed, and it is the original that is left out.
 */
export function withoutCopies({ isCopy, identity }: Copying): Stage<Item> {
  // Originals minus copies. It is a count because a loop can log equal records within one millisecond.
  const balances = recent<number, number>(REMEMBERED_RECORDS);
  // Most input has no copy at all, and a list is far cheaper to fill than a map. The first copy moves it there.
  let originals: number[] | undefined = [];
  let waiting: { readonly item: Item; readonly copyKey?: number }[] = [];
  let waitingSize = 0;

  function keyOf({ record }: RecordItem): number | undefined {
    const rest = identity(record);
    return rest === undefined ? undefined : hash(`${record.timestamp} ${record.invocation_id} ${record.seq} ${rest}`);
  }

  function release(): Item[] {
    const items = waiting.map(({ item }) => item);
    waiting = [];
    waitingSize = 0;
    return items;
  }

  function pass(item: Item, copyKey?: number): Item[] {
    if (waiting.length === 0 && copyKey === undefined) return [item];
    waiting.push({ item, copyKey });
    waitingSize += item.kind === 'record' ? JSON.stringify(item.record).length : item.text.length;
    return waiting.length > MAX_WAITING.items || waitingSize > MAX_WAITING.characters ? release() : [];
  }

  function add(item: Item): Item[] {
    const key = item.kind === 'record' && item.origin !== 'host' ? keyOf(item) : undefined;
    if (item.kind !== 'record' || key === undefined) return pass(item);
    if (originals && !isCopy(item)) {
      if (originals.push(key) > 2 * REMEMBERED_RECORDS) originals = originals.slice(-REMEMBERED_RECORDS);
      return [item];
    }
    for (const original of originals ?? []) balances.set(original, (balances.get(original) ?? 0) + 1);
    originals = undefined;
    const balance = balances.get(key) ?? 0;
    balances.set(key, balance + (isCopy(item) ? -1 : 1));
    if (isCopy(item)) return balance > 0 ? [] : pass(item, key);
    if (balance >= 0) return pass(item);
    const copy = waiting.findIndex(({ copyKey }) => copyKey === key);
    if (copy < 0) return [];
    waiting.splice(copy, 1);
    return pass(item);
  }

  return { add, tick: release, end: release };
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
