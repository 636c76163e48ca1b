import { isDeepStrictEqual } from 'node:util';
import { isObject } from '../../../host-config/configuration.ts';
import type { Fix } from '../../../host-config/fix.ts';

/** The keys that lead to a value in host.json. */
export type Keys = readonly string[];

/** One difference between two versions of host.json. Without a `value`, the key is deleted. */
export interface Change {
  readonly keys: Keys;
  readonly value?: unknown;
  readonly was?: unknown;
}

/** A copy of host.json with the fix made. A section that the fix leaves empty is deleted too. */
export function withFix(hostJson: unknown, { hostJson: additions = {}, remove = [] }: Fix): unknown {
  // In reverse, so that deleting one item of a list does not renumber those that are still to be deleted.
  const removals = remove.toReversed();
  let value = removals.reduce((rest, keys) => without(rest, keys, () => true), hostJson);
  for (const leaf of leavesOf(additions)) value = withValue(value, spelledAsIn(value, leaf.keys), leaf.value);
  for (const keys of removals) {
    for (let depth = keys.length - 1; depth > 0; depth--) value = without(value, keys.slice(0, depth), isEmpty);
  }
  return value;
}

/** The same keys in the case that the file writes them in. The host ignores case, except in `version`. */
export function spelledAsIn(hostJson: unknown, [first, ...rest]: Keys): Keys {
  if (first === undefined) return [];
  const present = isObject(hostJson) ? Object.keys(hostJson) : [];
  const isExact = present.includes(first) || first === 'version';
  const key = isExact ? first : (present.findLast((other) => other.toLowerCase() === first.toLowerCase()) ?? first);
  return [key, ...spelledAsIn(valueAt(hostJson, [key]), rest)];
}

/** The value that the keys lead to, if there is one. */
function valueAt(root: unknown, keys: Keys): unknown {
  return keys.reduce((value, key) => (isContainer(value) && Object.hasOwn(value, key) ? value[key] : undefined), root);
}

/** Every value that is not an object, with the keys that lead to it. */
export function leavesOf(value: unknown, keys: Keys = []): Change[] {
  if (!isObject(value)) return [{ keys, value }];
  return Object.entries(value).flatMap(([key, child]) => leavesOf(child, [...keys, key]));
}

/** The fewest changes that turn `was` into `value`: first what is set, then what is deleted. */
export function changesBetween(was: unknown, value: unknown, keys: Keys = []): Change[] {
  if (!isObject(was) || !isObject(value)) return isDeepStrictEqual(was, value) ? [] : [{ keys, value, was }];
  return [...new Set([...Object.keys(value), ...Object.keys(was)])].flatMap((key) =>
    changesBetween(valueAt(was, [key]), valueAt(value, [key]), [...keys, key]),
  );
}

function withValue(root: unknown, [key, ...rest]: Keys, value: unknown): unknown {
  if (key === undefined) return value;
  const child = withValue(valueAt(root, [key]), rest, value);
  if (Array.isArray(root) && Object.hasOwn(root, key)) return root.with(Number(key), child);
  return { ...(isObject(root) && root), [key]: child };
}

function without(root: unknown, keys: Keys, when: (value: unknown) => boolean): unknown {
  const [parentKeys, key] = [keys.slice(0, -1), keys.at(-1)];
  const [parent, value] = [valueAt(root, parentKeys), valueAt(root, keys)];
  if (!isContainer(parent) || value === undefined || !when(value)) return root;
  const kept = Object.entries(parent).filter(([other]) => other !== key);
  return withValue(root, parentKeys, Array.isArray(parent) ? kept.map(([, item]) => item) : Object.fromEntries(kept));
}

function isContainer(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}

function isEmpty(value: unknown): boolean {
  return isContainer(value) && Object.keys(value).length === 0;
}
