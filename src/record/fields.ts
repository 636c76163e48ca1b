import { isError, type Loose, unreadable } from '../peek.ts';
import { NO_KEY } from '../redact/keys.ts';
import { type Encoder, startWalk, type Walk } from './encoder.ts';
import { MAX_BREADTH } from './limits.ts';
import { isPlain, standIn } from './stand-in.ts';
import { encodeMembers } from './value.ts';

/** What a record's fields may be given as. */
export type Fields = object;

/** Top-level fields as JSON members, with the keys that they take from the layers below. */
interface EncodedFields {
  readonly keys: readonly string[];
  readonly json: string;
}

/** Fields that many records share, serialized once: set-up `fields`, `addFields`, `withFields` and `bind`. */
export interface FieldSet extends EncodedFields {
  /** Kept for filters, and to encode them again under other redaction rules. */
  readonly values: readonly unknown[];
  /** Each key's `"key":value`; empty for `undefined`. */
  readonly parts: readonly string[];
  readonly truncated: boolean;
  readonly encoder: Encoder;
  /** The encoder's version then. A later one knows more values to mask. */
  readonly version: number;
  /** The same fields under the other rules that were last asked for. */
  variant: FieldSet | undefined;
}

/** The keys that a record's fields have so far, layer by layer. Chaining the lists is cheaper than joining them. */
export interface TakenKeys {
  readonly keys: readonly string[];
  readonly above: TakenKeys | undefined;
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
  return { keys, json: encodeMembers(walk, source, keys, 0, NO_KEY) };
}

/** `base` with `fields` on top. Never throws. */
export function extendFields(base: FieldSet | undefined, fields: unknown, encoder: Encoder): FieldSet {
  const walk = startWalk(encoder);
  const { source, keys } = listFields(walk, fields);
  const values: unknown[] = [];
  const parts: string[] = [];
  walk.ancestors = [source];
  const json = encodeMembers(walk, source, keys, 0, NO_KEY, { values, parts });
  const top = {
    keys,
    json,
    values,
    parts,
    truncated: walk.truncated,
    encoder,
    version: encoder.version,
    variant: undefined,
  };
  return base ? mergeFields(underRules(base, encoder), top) : top;
}

/** One set on top of another that has the same encoder. */
export function mergeFields(base: FieldSet, top: FieldSet): FieldSet {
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
    version: Math.min(base.version, top.version),
    variant: undefined,
  };
}

/** The set as `encoder` would write it: the rules may have changed since, or differ by logger. */
export function underRules(set: FieldSet, encoder: Encoder): FieldSet {
  if (set.encoder === encoder && set.version === encoder.version) return set;
  if (set.variant?.encoder !== encoder || set.variant.version !== encoder.version) {
    const variant = extendFields(undefined, fieldsAsEncoded(set), encoder);
    set.variant = set.truncated ? { ...variant, truncated: true } : variant;
  }
  return set.variant;
}

/**
 * The fields as they were when the set was made. A value that still encodes to the same JSON stands for itself, so that
 * looser rules can show what the first ones masked. An object that has changed since is read back from that JSON.
 */
function fieldsAsEncoded(set: FieldSet): Loose {
  const now = extendFields(undefined, rawFields(set), set.encoder);
  const entries = set.keys.map((key, index) => {
    const value = set.values[index];
    const part = set.parts[index];
    const isSame = typeof value !== 'object' || now.parts[now.keys.indexOf(key)] === part;
    return [key, isSame ? value : Object.values(JSON.parse(`{${part}}`))[0]];
  });
  return Object.fromEntries(entries);
}

/** The values that the set was made from. */
export function rawFields(set: FieldSet): Loose {
  return Object.fromEntries(set.keys.map((key, index) => [key, set.values[index]]));
}

/** The set's members, without the keys that are taken. */
export function visibleMembers(set: FieldSet, taken: TakenKeys): string {
  for (const key of set.keys) {
    if (!isTaken(taken, key)) continue;
    const shown = set.keys.map((name) => !isTaken(taken, name));
    return set.parts.filter((part, index) => part !== '' && shown[index]).join(',');
  }
  return set.json;
}

function isTaken(taken: TakenKeys, key: string): boolean {
  for (let layer: TakenKeys | undefined = taken; layer; layer = layer.above) {
    if (layer.keys.length > 0 && layer.keys.includes(key)) return true;
  }
  return false;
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
