import { decodings, escapeTriggers, spansBeforeDecoding } from './escapes.ts';
import type { Rule } from './rule.ts';
import type { Span } from './span.ts';

/** A value shorter than this would be found all over ordinary text. */
export const SHORTEST_VALUE = 4;

// Each value is recognised by a mark: some of its characters in a row. A mark of 12 holds nine groups of four
// characters, so in text that holds it, a look at every ninth position meets one of those groups. All marks have one
// length, the longest that the values allow, since a longer one needs fewer looks.
const SHORTEST_MARK = 12;
const LONGEST_MARK = 24;
const GROUP_LENGTH = 4;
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
  /** How far apart the positions are that we look at. */
  readonly #stride: number;
  readonly #places = new Map<number, Place[]>();
  /** The values that are too short to have a mark. */
  readonly #short: string[] = [];
  /** The characters that would hide a mark or a short value if they were escaped. */
  #escapable = '';

  constructor(values: readonly string[]) {
    const forms = [...new Set(values.flatMap(formsOf).flatMap(piecesOf))]
      .filter(({ length }) => length >= SHORTEST_VALUE)
      .map((value) => ({ value, part: markablePart(value) }));
    const markLength = forms.reduce(
      (least, { part }) => (part.length >= SHORTEST_MARK ? Math.min(least, part.length) : least),
      LONGEST_MARK,
    );
    this.#stride = markLength - GROUP_LENGTH + 1;
    for (const { value, part } of forms) {
      this.#escapable += part.replace(/[\w.-]+/g, '');
      // Tokens often start alike, so the mark is taken from the end.
      if (part.length >= markLength) this.#add(value, part.slice(-markLength));
      else this.#short.push(value);
    }
    this.hasDigitsOnly = values.some((value) => /^[\d.-]+$/.test(value));
    this.rule = {
      triggers: this.#escapable === '' ? [] : escapeTriggers(this.#escapable),
      find: (text, spans) => this.#find(text, spans),
    };
  }

  #add(value: string, mark: string): void {
    const start = value.lastIndexOf(mark);
    for (let offsetInMark = 0; offsetInMark < this.#stride; offsetInMark++) {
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
    for (let index = this.#stride - 1; index + GROUP_LENGTH <= text.length; index += this.#stride) {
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
    for (let index = this.#stride - 1; index + GROUP_LENGTH <= text.length; index += this.#stride) {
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

/** The longest run of characters that nothing escapes, where a mark shows even in encoded text, or else the whole value. */
function markablePart(value: string): string {
  const run = (value.match(/[\w.-]+/g) ?? []).reduce((best, each) => (each.length > best.length ? each : best), '');
  return run.length >= SHORTEST_MARK ? run : value;
}

function holdsMark(text: string, index: number, places: readonly Place[]): boolean {
  return places.some(({ mark, offsetInMark }) => text.startsWith(mark, index - offsetInMark));
}

function holdsAny(text: string, values: readonly string[]): boolean {
  return values.some((value) => text.includes(value));
}

/** The value may itself be encoded, as in a URL, and a form writes its spaces as `+`. */
function formsOf(value: string): string[] {
  return decodings(value).flatMap((form) =>
    form.includes(' ') ? [form, ...decodings(form.replaceAll(' ', '+'))] : form,
  );
}

/** The pieces overlap, so that they come out as one mask. */
function piecesOf(value: string): string[] {
  const pieces = [value.slice(-PIECE_LENGTH)];
  for (let start = 0; start + PIECE_LENGTH < value.length; start += PIECE_LENGTH - 1) {
    pieces.push(value.slice(start, start + PIECE_LENGTH));
  }
  return pieces;
}
