import { type FieldSet, mergeFields, underRules } from '../record/fields.ts';

/** The fields of one `withFields` call, on top of those of the calls around it. */
export interface ScopedFields {
  /** `addFields` replaces this set with a larger one. */
  own: FieldSet;
  readonly outer: ScopedFields | undefined;
  readonly depth: number;
  /** The last result of `allFields`, with the two sets that it was made from. */
  merged: { readonly below: FieldSet; readonly own: FieldSet; readonly all: FieldSet } | undefined;
}

/** Beyond this depth, a scope takes a copy of the outer fields, so that endless recursion builds no endless chain. */
const MAX_DEPTH = 32;

export function nestFields(outer: ScopedFields | undefined, own: FieldSet): ScopedFields {
  const nested = { own, outer, depth: (outer?.depth ?? 0) + 1, merged: undefined };
  return nested.depth > MAX_DEPTH ? nestFields(undefined, allFields(nested)) : nested;
}

/** The scope's own fields and the outer ones, as one set. */
export function allFields(fields: ScopedFields): FieldSet {
  const { own, outer } = fields;
  if (!outer) return own;
  const below = allFields(outer);
  if (fields.merged?.below !== below || fields.merged.own !== own) {
    fields.merged = { below, own, all: mergeFields(underRules(below, own.encoder), own) };
  }
  return fields.merged.all;
}
