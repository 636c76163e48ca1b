import { ANY_ESCAPE, Decoded, decodings, formsOf } from './escapes.ts';
import type { Span } from './span.ts';

/** A value shorter than this would be found all over ordinary text. */
export const SHORTEST_VALUE = 4;

// Each value is recognised by a mark: its last characters, since tokens often start alike. A mark of 12 holds nine groups
// of four characters, so in text that holds it, a look at every ninth position meets one of those groups. All marks have
// one length, the longest that the values allow, since a longer one needs fewer looks.
const LONGEST_MARK = 24;
const GROUP_LENGTH = 4;
const HASH_BITS = 16;

/** A longer value is searched for in pieces, since text is searched only so far past a cut. */
const PIECE_LENGTH = 512;

/** Where in a value a group of its mark stands. */
interface Place {
  readonly value: string;
  readonly offset: number;
}

function hashAt(text: string, index: number): number {
  const group =
    text.charCodeAt(index) ^
    (text.charCodeAt(index + 1) << 8) ^
    (text.charCodeAt(index + 2) << 16) ^
    (text.charCodeAt(index + 3) << 24);
  return Math.imul(group, 0x9e3779b1) >>> (32 - HASH_BITS);
}

/** Finds given values in text: as they are, however they were escaped, and in base64. */
export class KnownValues {
  readonly hasNumbers: boolean;
  /** One bit for each key of `#places`, since a look at it is several times quicker than a look in the map. */
  readonly #bits = new Int32Array(2 ** HASH_BITS / 32);
  /** How far apart the positions are that we look at. */
  readonly #stride: number;
  readonly #places = new Map<number, Place[]>();
  /** Whether a value has a character whose escape in a URL is so common that the screen lets it pass. */
  readonly #hasCommonEscape: boolean;

  constructor(values: readonly string[]) {
    const forms = [...new Set(values.flatMap(formsOf).flatMap(piecesOf))].filter(
      ({ length }) => length >= SHORTEST_VALUE,
    );
    const markLength = forms.reduce((least, { length }) => Math.min(least, length), LONGEST_MARK);
    this.#stride = markLength - GROUP_LENGTH + 1;
    for (const value of forms) {
      for (let offset = value.length - markLength; offset + GROUP_LENGTH <= value.length; offset++) {
        const hash = hashAt(value, offset);
        this.#bits[hash >> 5] = (this.#bits[hash >> 5] ?? 0) | (1 << hash);
        if (!this.#places.get(hash)?.push({ value, offset })) this.#places.set(hash, [{ value, offset }]);
      }
    }
    this.#hasCommonEscape = forms.some((value) => /[ :,]/.test(value));
    this.hasNumbers = values.some((value) => /^[\d.-]+$/.test(value));
  }

  /** Whether the text may hold a value as it stands. */
  mayBeIn(text: string): boolean {
    return this.#asWritten(text) !== undefined || (this.#hasCommonEscape && text.includes('%'));
  }

  spansIn(text: string): Span[] {
    return decodings(text).reduceRight<Span[]>((deeper, round) => {
      const decoded = deeper.length > 0 ? new Decoded(round, ANY_ESCAPE) : undefined;
      return (this.#asWritten(round) ?? []).concat(decoded ? deeper.map((span) => decoded.toWritten(span)) : []);
    }, []);
  }

  #asWritten(text: string): Span[] | undefined {
    let spans: Span[] | undefined;
    for (let index = this.#stride - 1; index + GROUP_LENGTH <= text.length; index += this.#stride) {
      const hash = hashAt(text, index);
      if (((this.#bits[hash >> 5] ?? 0) & (1 << hash)) === 0) continue;
      for (const { value, offset } of this.#places.get(hash) ?? []) {
        if (index < offset || !text.startsWith(value, index - offset)) continue;
        spans ??= [];
        spans.push({ start: index - offset, end: index - offset + value.length });
      }
    }
    return spans;
  }
}

/** The pieces overlap, so that they come out as one mask. */
function piecesOf(value: string): string[] {
  const pieces = [value.slice(-PIECE_LENGTH)];
  for (let start = 0; start + PIECE_LENGTH < value.length; start += PIECE_LENGTH - 1) {
    pieces.push(value.slice(start, start + PIECE_LENGTH));
  }
  return pieces;
}
