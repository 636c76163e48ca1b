import { type Destination, functionCategory, resolve, type Verdict, withHostRule } from '../destination.ts';
import { causeOf, type Fix } from '../fix.ts';
import type { HostLevel } from '../host-level.ts';
import { listed } from '../loss.ts';
import type { HostConfig, LevelRule } from '../rules.ts';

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

/** The function that a rule's key names, if it names one. */
export function functionNamedBy(rule: LevelRule | undefined): string | undefined {
  return /^function\.([^.*:]+)(?:\.(?:user)?)?$/i.exec(rule?.category ?? '')?.[1];
}

/** The same text for functions that a report shows as one: they have one level, by one rule or each by its own. */
export function sharedResult(verdict: Verdict): string {
  const source = `${verdict.rule?.provider} ${verdict.rule?.entry?.setting ? 'setting' : 'file'}`;
  return `${verdict.level} ${functionNamedBy(verdict.rule) ? source : causeOf(verdict)}`;
}

/** True if a written rule decides for this function, but the one that the host adds in OpenTelemetry mode beats it. */
export function isOverruled(destination: Destination, name: string | undefined): boolean {
  const ruleIn = (each: Destination) => resolve(each, functionCategory(name)).rule;
  return ruleIn(destination) !== undefined && ruleIn(destination) !== ruleIn(withHostRule(destination));
}
