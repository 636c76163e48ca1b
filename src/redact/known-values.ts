import { decodings, escapeTriggers, spansBeforeDecoding } from './escapes.ts';
import type { Rule } from './rule.ts';
import type { Span } from './span.ts';

/** A value shorter than this would be found all over ordinary text. */
export const SHORTEST_VALUE = 4;

// Each value is recognised by a mark: 12 of its characters in a row. A mark holds nine groups of four characters, so
// text that holds it has one of those groups at a position that is a multiple of nine, and no others need be looked at.
const MARK_LENGTH = 12;
const GROUP_LENGTH = 4;
const STRIDE = MARK_LENGTH - GROUP_LENGTH + 1;
const HASH_BITS = 14;

/** A longer value is searched for in pieces, since text is searched only so far past a cut. */
const PIECE_LENGTH = 512;

/** A place in a value where a group of its mark stands. */
interface Place {
  readonly value: string;
  readonly offset: number;
  readonly mark: string;
  readonly offsetInMark: number;
}

function hashAt(text: string, index: number): number {
  const group =
    text.charCodeAt(index) ^
    (text.charCodeAt(index + 1) << 8) ^
    (text.charCodeAt(index + 2) << 16) ^
    (text.charCodeAt(index + 3) << 24);
  return Math.imul(group, 0x9e3779b1) >>> (32 - HASH_BITS);
}

/** Finds given values in text, as they are and however they were escaped. Inspecting it shows none of them. */
export class KnownValues {
  /** Run it on text that holds one of its triggers, and on text that `isMarked`. */
  readonly rule: Rule;
  /** Whether a number could hold one of the values. */
  readonly hasDigitsOnly: boolean;
  /** One bit for each key of `#places`, since a look at it is several times quicker than a look in the map. */
  readonly #bits = new Int32Array(2 ** HASH_BITS / 32);
  readonly #places = new Map<number, Place[]>();
  /** The values that are too short to have a mark. */
  readonly #short: string[] = [];
  /** The characters that would hide a mark or a short value if they were escaped. */
  #escapable = '';

  constructor(values: readonly string[]) {
    const forms = new Set(values.flatMap(formsOf).flatMap(piecesOf));
    for (const form of forms) if (form.length >= SHORTEST_VALUE) this.#add(form);
    this.hasDigitsOnly = values.some((value) => /^[\d.-]+$/.test(value));
    this.rule = {
      triggers: this.#escapable === '' ? [] : escapeTriggers(this.#escapable),
      find: (text, spans) => this.#find(text, spans),
    };
  }

  #add(value: string): void {
    // Nothing escapes these characters, so a mark made of them shows even in encoded text. Tokens often start alike,
    // so the mark is taken from the end.
    const run = (value.match(/[\w.-]+/g) ?? []).reduce((best, each) => (each.length > best.length ? each : best), '');
    const mark = (run.length >= MARK_LENGTH ? run : value).slice(-MARK_LENGTH);
    // Taken from the whole value, since the mark may start inside a surrogate pair.
    if (run.length < MARK_LENGTH) this.#escapable += value.replace(/[\w.-]/g, '');
    if (value.length < MARK_LENGTH) {
      this.#short.push(value);
      return;
    }
    const start = value.lastIndexOf(mark);
    for (let offsetInMark = 0; offsetInMark < STRIDE; offsetInMark++) {
      const hash = hashAt(mark, offsetInMark);
      this.#bits[hash >> 5] = (this.#bits[hash >> 5] ?? 0) | (1 << hash);
      const place = { value, offset: start + offsetInMark, mark, offsetInMark };
      if (!this.#places.get(hash)?.push(place)) this.#places.set(hash, [place]);
    }
  }

  #placesAt(text: string, index: number): Place[] | undefined {
    const hash = hashAt(text, index);
    return (this.#bits[hash >> 5] ?? 0) & (1 << hash) ? this.#places.get(hash) : undefined;
  }

  /** Whether the text holds the mark of any value. */
  isMarked(text: string): boolean {
    for (let index = STRIDE - 1; index + GROUP_LENGTH <= text.length; index += STRIDE) {
      const places = this.#placesAt(text, index);
      if (places !== undefined && holdsMark(text, index, places)) return true;
    }
    return this.#short.length > 0 && holdsAny(text, this.#short);
  }

  #find(text: string, spans: Span[]): void {
    const inText = decodings(text).reduceRight<Span[]>(
      (deeper, round) => this.#spansIn(round).concat(deeper.length > 0 ? spansBeforeDecoding(round, deeper) : []),
      [],
    );
    for (const span of inText) spans.push(span);
  }

  #spansIn(text: string): Span[] {
    const spans: Span[] = [];
    for (let index = STRIDE - 1; index + GROUP_LENGTH <= text.length; index += STRIDE) {
      for (const { value, offset } of this.#placesAt(text, index) ?? []) {
        const start = index - offset;
        if (start >= 0 && text.startsWith(value, start)) spans.push({ start, end: start + value.length });
      }
    }
    for (const value of this.#short) {
      for (let start = text.indexOf(value); start >= 0; start = text.indexOf(value, start + 1)) {
        spans.push({ start, end: start + value.length });
      }
    }
    return spans;
  }
}

function holdsMark(text: string, index: number, places: readonly Place[]): boolean {
  return places.some(({ mark, offsetInMark }) => text.startsWith(mark, index - offsetInMark));
}

function holdsAny(text: string, values: readonly string[]): boolean {
  return values.some((value) => text.includes(value));
}

/** The value may itself be encoded, as in a URL, and a form writes its spaces as `+`. */
function formsOf(value: string): string[] {
  return decodings(value).flatMap((form) => [form, form.replaceAll(' ', '+')]);
}

/** The pieces overlap, so that they come out as one mask. */
function piecesOf(value: string): string[] {
  const pieces = [value.slice(-PIECE_LENGTH)];
  for (let start = 0; start + PIECE_LENGTH < value.length; start += PIECE_LENGTH - 1) {
    pieces.push(value.slice(start, start + PIECE_LENGTH));
  }
  return pieces;
}
