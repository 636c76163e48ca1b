/**
 * A map that remembers at least the last `size` keys that were set, and at most twice as many. It drops a whole
 * generation at a time, because finding a Map's first key gets slower with every deletion.
 */
export function recent<Key, Value>(size: number) {
  let young = new Map<Key, Value>();
  let old = new Map<Key, Value>();
  return {
    get: (key: Key) => young.get(key) ?? old.get(key),
    set(key: Key, value: Value) {
      young.set(key, value);
      if (young.size >= size) [old, young] = [young, new Map()];
    },
  };
}
