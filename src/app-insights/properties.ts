import type { Dimension } from '../output/dimensions.ts';
import { MORE_KEY, moreMark } from '../record/cut.ts';
import { flat, NEEDS_ESCAPE } from '../record/json.ts';
import type { JsonValue } from '../record/record.ts';
import { cutText, fitsBytes, jsonBytes, MARK_BYTES } from './size.ts';

/** A dimension as Application Insights takes it, with its value as text. */
type Property = readonly [name: string, value: string];

/** The last property that was written under one name. */
interface Written {
  /** A comma, the name, a colon and the quote that opens the value. */
  readonly opening: string;
  value: JsonValue | undefined;
  member: string;
}

/** Application Insights' limits for a property. Microsoft's own exporter counts a value's length in UTF-8 bytes. */
const MAX_PROPERTY_NAME = 150;
const MAX_PROPERTY_BYTES = 8192;
/** A property that cannot keep this much of its value is left out rather than cut. */
const LEAST_VALUE_BYTES = 256;

const HAS_ESCAPE = new RegExp(`[${NEEDS_ESCAPE}]`);

/** Writes dimensions as the members of a JSON object. One whose value is the same as last time is not encoded again. */
export class PropertyWriter {
  readonly #written = new Map<string, Written>();

  /** Gives `undefined` if a name or a value is too long. */
  write(dimensions: readonly Dimension[]): string | undefined {
    let members = '';
    for (const [name, value] of dimensions) {
      let last = this.#written.get(name);
      if (!last) {
        if (name.length > MAX_PROPERTY_NAME) return undefined;
        last = { opening: flat(',', JSON.stringify(name), ':"'), value: undefined, member: '' };
        this.#written.set(name, last);
      }
      if (last.value !== value) {
        const text = textOf(value);
        if (!fitsBytes(text, MAX_PROPERTY_BYTES)) return undefined;
        last.value = value;
        last.member = `${last.opening}${typeof value === 'number' ? text : escaped(text)}"`;
      }
      members += members === '' ? last.member.slice(1) : last.member;
    }
    return members;
  }
}

/** Writes the same members, cut to the limits for each and to `budget` bytes in all. */
export function writeCut(dimensions: readonly Dimension[], budget: number): string {
  const properties = limitAll(limitEach(dimensions.map(([name, value]) => [name, textOf(value)])), budget);
  return properties.map(([name, value]) => `${JSON.stringify(name)}:${JSON.stringify(value)}`).join(',');
}

/** The text as the inside of a JSON string. Looking is cheaper than calling `JSON.stringify`. */
export function escaped(text: string): string {
  return HAS_ESCAPE.test(text) ? JSON.stringify(text).slice(1, -1) : text;
}

function textOf(value: JsonValue): string {
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

/** Cuts each name and value to its own limit. Names that become equal are told apart by a number. */
function limitEach(properties: readonly Property[]): Property[] {
  const names = new Set(properties.map(([name]) => name));
  return properties.map(([whole, value], index) => {
    let name = cutText(whole, MAX_PROPERTY_NAME);
    if (name !== whole && names.has(name)) name = `${name}${index}`;
    names.add(name);
    return [name, cutText(value, MAX_PROPERTY_BYTES, Buffer.byteLength)];
  });
}

/**
 * Fits the properties into `budget` bytes of JSON. Short values stay whole and long ones split what is left evenly.
 * If that is not enough, the last properties are left out and counted.
 */
function limitAll(properties: readonly Property[], budget: number): Property[] {
  let room = budget - 2 * MARK_BYTES;
  let forValues = room;
  const kept: Property[] = [];
  const sizes: number[] = [];
  for (const property of properties) {
    const [nameBytes, valueBytes] = [jsonBytes(property[0]) + ':,'.length, jsonBytes(property[1])];
    room -= nameBytes + Math.min(valueBytes, LEAST_VALUE_BYTES);
    if (room < 0) break;
    forValues -= nameBytes;
    kept.push(property);
    sizes.push(valueBytes);
  }

  let waiting = sizes.length;
  for (const size of sizes.sort((a, b) => a - b)) {
    if (size > forValues / waiting) break;
    forValues -= size;
    waiting--;
  }
  const most = waiting > 0 ? Math.floor(forValues / waiting) : budget;
  const fitted = kept.map(([name, value]): Property => [name, cutText(value, most, jsonBytes)]);
  const missing = properties.length - kept.length;
  return missing > 0 ? [...fitted, [MORE_KEY, moreMark(missing)]] : fitted;
}
