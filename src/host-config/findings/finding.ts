import type { Destination } from '../destination.ts';
import type { Fix } from '../fix.ts';
import type { HostConfig } from '../host-config.ts';
import type { HostLevel } from '../host-level.ts';
import { listed } from '../loss.ts';

/** Something that `doctor` has to say. Only an `error` fails the check. */
export interface Finding {
  readonly code: string;
  readonly severity: 'error' | 'warning' | 'note';
  readonly message: string;
  readonly fix?: Fix;
}

/** An app's configuration for one destination, and the question that is put to it. */
export interface Subject {
  readonly config: HostConfig;
  readonly destination: Destination;
  /** The functions to check. `undefined` stands for any function that is not named. */
  readonly names: readonly (string | undefined)[];
  /** The lowest level that should arrive. */
  readonly wanted: HostLevel;
}

const MAX_LISTED = 4;

/** A list within a sentence, with a count in place of a long tail. */
export function someOf(words: readonly string[]): string {
  if (words.length <= MAX_LISTED) return listed(words);
  return listed([...words.slice(0, MAX_LISTED - 1), `${words.length - MAX_LISTED + 1} more`]);
}

/** The items that share a key, in the order of first appearance. Items whose key is `undefined` are left out. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key | undefined): [Key, Item[]][] {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key === undefined) continue;
    const group = groups.get(key) ?? [];
    group.push(item);
    groups.set(key, group);
  }
  return [...groups];
}
