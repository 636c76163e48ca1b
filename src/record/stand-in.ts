import { className, entriesOf, ignoreRejections, isError, isObject, type Loose, peek, tagOf } from '../peek.ts';
import { MORE_KEY, moreMark } from './cut.ts';
import type { Walk } from './encoder.ts';
import { FactReader } from './error-facts.ts';
import { MAX_BREADTH } from './limits.ts';

const { types } = process.getBuiltinModule('node:util');

const OPAQUE_TAGS = new Set(['Promise', 'WeakMap', 'WeakSet', 'WeakRef', 'ReadableStream', 'WritableStream']);
const PAIR_TAGS = new Set(['Headers', 'URLSearchParams', 'FormData']);

/** Whether the object or array is written member by member, as it is. */
export function isPlain(value: object): boolean {
  const prototype = Array.isArray(value) ? null : Object.getPrototypeOf(value);
  if (prototype !== Object.prototype && prototype !== null) return false;
  // Any object can be asked for a property. This is quicker than `peek`, which is asked for every other key too.
  const { toJSON } = value as Loose;
  return toJSON === undefined || typeof ignoreRejections(toJSON) !== 'function';
}

/** What to write for an object that is not plain: the object itself if its own keys will do. */
export function standIn(walk: Walk, object: object): unknown {
  if (isError(object)) return new FactReader(walk, standIn, 'fields').asObject(object);
  if (types.isDate(object)) return Number.isNaN(object.getTime()) ? 'Invalid Date' : object.toISOString();
  if (types.isMap(object)) return mapFields(walk, object);
  if (types.isSet(object)) return take(walk, object, object.size, (more) => more);
  if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object)) {
    return `[${className(object)}: ${object.byteLength} bytes]`;
  }
  if (types.isRegExp(object)) return String(object);
  if (types.isBoxedPrimitive(object)) return object.valueOf();

  // What follows goes by shape: the classes may come from another realm or another copy of their package.
  const tag = tagOf(object);
  if (OPAQUE_TAGS.has(tag)) return `[${tag}]`;
  // All three classes iterate over their names and values.
  if (PAIR_TAGS.has(tag))
    return pairFields(takePairs(walk, object as Iterable<[string, unknown]>, peek(object, 'size')));
  if (tag === 'Blob' || tag === 'File') return `[${tag}: ${peek(object, 'size')} bytes]`;
  return platformFields(object) ?? jsonOf(object);
}

function platformFields(object: object): unknown {
  const get = (key: string): unknown => peek(object, key);
  const has = (key: string, type: string): boolean => typeof get(key) === type;
  if (has('invocationId', 'string') && has('log', 'function')) {
    return {
      invocationId: get('invocationId'),
      functionName: get('functionName') ?? peek(get('executionContext'), 'functionName'),
      trigger: peek(peek(get('options'), 'trigger'), 'type'),
    };
  }
  const isStream = has('pipe', 'function') && has('on', 'function');
  const hasBody = has('arrayBuffer', 'function') || has('parseFormBody', 'function');
  if ((isStream || hasBody) && has('method', 'string') && has('url', 'string')) {
    return { method: get('method'), url: get('url') };
  }
  if (hasBody && has('status', 'number')) return { status: get('status'), url: get('url') || undefined };
  return isStream ? `[${className(object)}]` : undefined;
}

/** What `toJSON` returns. A copy such as `{ ...this }` has the same method again, which must not be called for ever. */
function jsonOf(object: object): unknown {
  const toJSON = peek(object, 'toJSON');
  if (typeof toJSON !== 'function') return object;
  const result: unknown = toJSON.call(object);
  if (result === object || !isObject(result)) return result;
  if (Array.isArray(ignoreRejections(result)) || peek(result, 'toJSON') !== toJSON) return result;
  const members = entriesOf(result).filter(([key]) => key !== 'toJSON');
  // With no other members, the method is all that can say what the object holds.
  return members.length > 0 ? Object.fromEntries(members) : result;
}

function mapFields(walk: Walk, map: Map<unknown, unknown>): unknown {
  const entries = takePairs(walk, map, map.size);
  const keys = new Set(entries.map(([key]) => (typeof key === 'string' || typeof key === 'number' ? `${key}` : null)));
  // Only keys that stay distinct as text can be an object's keys.
  if (keys.has(null) || keys.size < entries.length) return entries;
  return pairFields(entries.map(([key, value]) => [`${key}`, value]));
}

function pairFields(pairs: readonly [string, unknown][]): Loose {
  const groups = new Map<string, unknown[]>();
  for (const [key, value] of pairs) {
    const group = groups.get(key);
    if (group) group.push(value);
    else groups.set(key, [value]);
  }
  const fields: Loose = Object.create(null);
  for (const [key, group] of groups) fields[key] = group.length === 1 ? group[0] : group;
  return fields;
}

function takePairs<Key>(walk: Walk, pairs: Iterable<[Key, unknown]>, size: unknown): [Key | string, unknown][] {
  return take(walk, pairs, size, (more): [string, unknown] => [MORE_KEY, more]);
}

/** The first items, and a mark if there are more. Headers and FormData do not give their size. */
function take<T, M>(walk: Walk, items: Iterable<T>, size: unknown, mark: (more: string) => M): (T | M)[] {
  const taken: T[] = [];
  for (const item of items) if (taken.push(item) > MAX_BREADTH) break;
  if (taken.length <= MAX_BREADTH) return taken;
  walk.truncated = true;
  const kept = taken.slice(0, MAX_BREADTH - 1);
  return [...kept, mark(moreMark((typeof size === 'number' ? size : taken.length) - kept.length))];
}
