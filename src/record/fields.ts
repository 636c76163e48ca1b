import { type Encoder, startWalk, type Walk } from './encoder.ts';
import { isError, type Loose, unreadable } from './error.ts';
import { MAX_BREADTH } from './limits.ts';
import { isPlain, standIn } from './stand-in.ts';
import { encodeMembers } from './value.ts';

/** What a record's fields may be given as. */
export type Fields = object;

/** Top-level fields as JSON members, with the keys that they take from the layers below. */
export interface EncodedFields {
  readonly keys: readonly string[];
  readonly json: string;
}

/** Fields that many records share, serialized once: set-up `fields`, `addFields` and `bind`. */
export interface FieldSet extends EncodedFields {
  /** Kept for filters, and to encode them again under other redaction rules. */
  readonly values: readonly unknown[];
  /** Each key's `"key":value`; empty for `undefined`. */
  readonly parts: readonly string[];
  readonly truncated: boolean;
  readonly encoder: Encoder;
  /** The same fields under the other rules that were last asked for. */
  variant: FieldSet | undefined;
}

export const NO_FIELDS: EncodedFields = { keys: [], json: '' };

/** An object whose own keys are the fields. Anything that has no such keys goes under `value`. */
export function fieldSource(walk: Walk, fields: unknown): object {
  try {
    if (typeof fields !== 'object' || fields === null)
      return fields === undefined || fields === null ? {} : { value: fields };
    if (Array.isArray(fields)) return { value: fields };
    if (isPlain(fields)) return fields;
    if (isError(fields)) return { error: fields };
    const shown = standIn(walk, fields);
    if (typeof shown !== 'object' || shown === null || Array.isArray(shown)) return { value: shown };
    return shown === fields || isPlain(shown) ? shown : { value: shown };
  } catch (thrown) {
    return { value: unreadable(thrown) };
  }
}

/** Encodes the fields of one call. Never throws. */
export function encodeFields(walk: Walk, fields: unknown): EncodedFields {
  const { source, keys } = listFields(walk, fields);
  walk.ancestors = [source];
  return { keys, json: encodeMembers(walk, source, keys, 0, 'plain') };
}

/** `base` with `fields` on top. Never throws. */
export function extendFields(base: FieldSet | undefined, fields: unknown, encoder: Encoder): FieldSet {
  const walk = startWalk(encoder);
  const { source, keys } = listFields(walk, fields);
  const values: unknown[] = [];
  const parts: string[] = [];
  walk.ancestors = [source];
  const json = encodeMembers(walk, source, keys, 0, 'plain', { values, parts });
  const top = { keys, json, values, parts, truncated: walk.truncated, encoder, variant: undefined };
  return base ? merge(underRules(base, encoder), top) : top;
}

function merge(base: FieldSet, top: FieldSet): FieldSet {
  // The oldest keys give way once there are too many.
  const excess = base.keys.length + top.keys.length - 2 * MAX_BREADTH;
  const kept = base.keys.map((key, index) => index >= excess && !top.keys.includes(key));
  const stack = <T>(lower: readonly T[], upper: readonly T[]): T[] =>
    lower.filter((_, index) => kept[index]).concat(upper);
  const parts = stack(base.parts, top.parts);
  return {
    keys: stack(base.keys, top.keys),
    json: parts.filter(Boolean).join(','),
    values: stack(base.values, top.values),
    parts,
    truncated: base.truncated || top.truncated || excess > 0,
    encoder: top.encoder,
    variant: undefined,
  };
}

/** The set as `encoder` would write it: the rules may have changed since, or differ by logger. */
export function underRules(set: FieldSet, encoder: Encoder): FieldSet {
  if (set.encoder === encoder) return set;
  if (set.variant?.encoder !== encoder) set.variant = extendFields(undefined, rawFields(set), encoder);
  return set.variant;
}

/** The values that the set was made from. */
export function rawFields(set: FieldSet): Loose {
  return Object.fromEntries(set.keys.map((key, index) => [key, set.values[index]]));
}

/** The set's members without the keys that a later layer takes. */
export function visibleMembers(set: FieldSet, a: EncodedFields, b = NO_FIELDS, c = NO_FIELDS): string {
  for (const key of set.keys) {
    if (takes(a, key) || takes(b, key) || takes(c, key)) {
      const shown = set.keys.map((name) => !takes(a, name) && !takes(b, name) && !takes(c, name));
      return set.parts.filter((part, index) => part !== '' && shown[index]).join(',');
    }
  }
  return set.json;
}

function takes(layer: EncodedFields, key: string): boolean {
  return layer.keys.length > 0 && layer.keys.includes(key);
}

/** Two lists of JSON members as one. */
export function joinMembers(first: string, second: string): string {
  if (first === '') return second;
  return second === '' ? first : `${first},${second}`;
}

function listFields(walk: Walk, fields: unknown): { source: object; keys: string[] } {
  const source = fieldSource(walk, fields);
  try {
    return { source, keys: Object.keys(source) };
  } catch (thrown) {
    return { source: { value: unreadable(thrown) }, keys: ['value'] };
  }
}
