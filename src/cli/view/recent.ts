/** A map that forgets its oldest keys. */
interface Recent<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): void;
}

/**
 * Remembers at least the last `size` keys that were set, and at most twice as many. It drops a whole generation at a
 * time, because finding a Map's first key gets slower with every deletion.
 */
export function recent<Key, Value>(size: number): Recent<Key, Value> {
  let young = new Map<Key, Value>();
  let old = new Map<Key, Value>();
  return {
    get: (key) => young.get(key) ?? old.get(key),
    set(key, value) {
      young.set(key, value);
      if (young.size >= size) [old, young] = [young, new Map()];
    },
  };
}
