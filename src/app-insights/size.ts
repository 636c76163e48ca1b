import { cutPoint, MORE_KEY, moreMark, splitMark } from '../record/cut.ts';

/** Application Insights' limits for a property. Microsoft's own exporter counts a value's length in UTF-8 bytes. */
export const MAX_PROPERTY_NAME = 150;
export const MAX_PROPERTY_BYTES = 8192;

/** Room for the mark of a cut. */
const MARK_BYTES = 32;
/** A property that cannot keep this much of its value is left out rather than cut. */
const LEAST_VALUE_BYTES = 256;

/** A name and its value. */
export type Property = readonly [name: string, value: string];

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

/** Cuts each name and value to its own limit. Names that become equal are told apart by a number. */
export function limitEach(properties: readonly Property[]): Property[] {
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
export function limitAll(properties: readonly Property[], budget: number): Property[] {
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
