import type { Dimension } from '../output/dimensions.ts';
import { cutPoint, moreMark, splitMark } from '../record/cut.ts';
import { shrink } from '../record/fit.ts';
import { NEEDS_ESCAPE } from '../record/json.ts';
import type { JsonValue } from '../record/record.ts';

/** Room for the mark of a cut. */
const MARK_BYTES = 32;
/** Application Insights' limits for a property. Microsoft's own exporter counts a value's length in UTF-8 bytes. */
const MAX_PROPERTY_NAME = 150;
const MAX_PROPERTY_BYTES = 8192;
const HAS_ESCAPE = new RegExp(`[${NEEDS_ESCAPE}]`);

/** The bytes that a value takes as JSON. */
export function jsonBytes(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value));
}

/** The text, or its start and a mark that says how much is missing, within `limit` as `measure` counts it. */
export function cutText(marked: string, limit: number, measure = (text: string): number => text.length): string {
  if (measure(marked) <= limit) return marked;
  const [text, alreadyCut] = splitMark(marked);
  const room = Math.max(0, limit - MARK_BYTES);
  let length = Math.min(text.length, room);
  for (let size = measure(text.slice(0, length)); length > 0 && size > room; size = measure(text.slice(0, length))) {
    length = Math.floor((length * room) / size);
  }
  length = cutPoint(text, length);
  return text.slice(0, length) + moreMark(text.length - length + alreadyCut);
}

/** Whether the text takes no more than `limit` bytes. No UTF-16 unit takes more than three, so most needs no measuring. */
export function fitsBytes(text: string, limit: number): boolean {
  return text.length * 3 <= limit || Buffer.byteLength(text) <= limit;
}

/** The dimensions as the members of a JSON object of texts, or `undefined` if a name or a value is too long. */
export function writeWhole(dimensions: readonly Dimension[]): string | undefined {
  let members = '';
  for (const [name, value] of dimensions) {
    const text = textOf(value);
    if (name.length > MAX_PROPERTY_NAME || !fitsBytes(text, MAX_PROPERTY_BYTES)) return undefined;
    members += `${members && ','}${quoted(name)}:${quoted(text)}`;
  }
  return members;
}

/** The same members, cut to the limits for each and to `budget` bytes in all. */
export function writeCut(dimensions: readonly Dimension[], budget: number): string {
  const properties: Record<string, string> = Object.create(null);
  for (const [index, [whole, value]] of dimensions.entries()) {
    const name = cutText(whole, MAX_PROPERTY_NAME);
    // Two names that were cut can come out the same.
    properties[name in properties ? name + index : name] = cutText(
      textOf(value),
      MAX_PROPERTY_BYTES,
      Buffer.byteLength,
    );
  }
  let json = JSON.stringify(properties);
  // `shrink` counts characters, which may take several bytes each.
  for (let room = json.length; Buffer.byteLength(json) > budget; json = JSON.stringify(shrink(properties, room))) {
    room = Math.floor((0.99 * room * budget) / Buffer.byteLength(json));
  }
  return json.slice(1, -1);
}

/** The text as JSON. Looking is cheaper than calling `JSON.stringify`. */
export function quoted(text: string): string {
  return HAS_ESCAPE.test(text) ? JSON.stringify(text) : `"${text}"`;
}

function textOf(value: JsonValue): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}
