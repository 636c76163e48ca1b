// Nearly all text holds no secret, so one pass looks for the triggers of all rules at once (the Aho-Corasick automaton),
// and the rules run only if it finds one. A pattern of all triggers took three times as long, and milliseconds to compile.

/** Text in any case, in which `0` stands for any digit. With `after`, a sticky pattern must match right after it. */
export interface Trigger {
  readonly text: string;
  readonly after: RegExp | ((text: string, index: number) => boolean) | undefined;
}

/** The start of one or more triggers. */
interface State {
  readonly length: number;
  /** The triggers that start with it, and those that it ends in. */
  readonly starting: readonly Trigger[];
  readonly ending: readonly Trigger[];
  /** The longest other state that it ends in. */
  readonly fallback: number;
}

// The table has a row of 64 steps for each state, one for each column. A step is eight times the next state's number,
// with these flags. It is worked out when some text first takes it, so a cold start pays only for the few that it needs.
const ENDS_TRIGGER = 1;
const UNCLEAR = 2;
const UNKNOWN = 4;
/** The first column is for any other character. Then come those that JSON escapes, the digits, the letters and the marks. */
const ESCAPED = 1;
const MARKS = " %!#$&'+-./:;=_~";
/** Follows the `%` of an escape that may hide a trigger, as those in words, times and lists do not. */
const HIDING_ESCAPE = /(?!20[a-z]{1,12}\b|3A\d|2C)[\dA-Fa-f]{2}/y;

// V8 tests a class of two ranges by branches, which random digits make the processor guess wrong, and a class of many
// by a table. The four marks, which no rule cares for, save a tenth of the time of a record with a UUID.
const HEX = '[\\da-f!$(*]';
const UUID = new RegExp(`^${HEX.repeat(8)}${`-${HEX.repeat(4)}`.repeat(3)}-${HEX.repeat(12)}$`);
const TIME = /^\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d\d\dZ$/;

export class Screen {
  readonly #states: State[];
  readonly #columns = new Uint8Array(2 ** 16);
  readonly #steps = new Uint16Array(2 ** 17).fill(UNKNOWN, 0, 64);

  constructor(starting: readonly Trigger[]) {
    const columns = this.#columns;
    columns.fill(ESCAPED, 0, 32).fill(ESCAPED, 0x7f, 0xa0).fill(ESCAPED, 0xd800, 0xe000);
    columns.fill(ESCAPED, 0x2028, 0x202f).fill(ESCAPED, 0x2066, 0x206a);
    columns.fill(ESCAPED, 34, 35).fill(ESCAPED, 92, 93).fill(2, 48, 58);
    for (let letter = 0; letter < 26; letter++) columns[65 + letter] = columns[97 + letter] = 3 + letter;
    for (let mark = 0; mark < MARKS.length; mark++) columns[MARKS.charCodeAt(mark)] = 29 + mark;
    this.#states = [{ length: 0, starting, ending: [], fallback: 0 }];
  }

  /** Whether the text holds no trigger as it stands. */
  isQuiet(text: string): boolean {
    return this.#passes(text, ENDS_TRIGGER);
  }

  /** Whether it holds none behind an escape either, and no character that JSON escapes or that ends a line for some reader. */
  isClear(text: string): boolean {
    return this.#passes(text, ENDS_TRIGGER | UNCLEAR);
  }

  #passes(text: string, flags: number): boolean {
    const { length } = text;
    // The commonest values, which a pattern reads more quickly.
    if (length === 36 ? text[8] === '-' && UUID.test(text) : length === 24 && text[10] === 'T' && TIME.test(text)) {
      return true;
    }
    const steps = this.#steps;
    const columns = this.#columns;
    for (let index = 0, step = 0, place = 0; index < length; step &= ~7) {
      // A loop of its own with no call in it, so that V8 checks the string and the tables once and not at each character.
      do {
        place = (step << 3) + (columns[text.charCodeAt(index++)] ?? 0);
        step = steps[place] ?? 0;
      } while ((step & 7) === 0 && index < length);
      if (step === UNKNOWN) step = this.#step(place >> 6, place & 63);
      if (step & flags & UNCLEAR && ((place & 63) === ESCAPED || follows(HIDING_ESCAPE, text, index))) return false;
      if (step & ENDS_TRIGGER && this.#endsTrigger(text, index, step >> 3)) return false;
    }
    return true;
  }

  #step(from: number, column: number): number {
    const columns = this.#columns;
    const state = this.#states[from];
    let step = this.#steps[(from << 6) + column] ?? 0;
    if (!state || step !== UNKNOWN) return step;
    if (from > 0) step = this.#step(state.fallback, column);
    else step = column === ESCAPED || column === columns[37] ? UNCLEAR : 0;
    const starting = state.starting.filter(({ text }) => columns[text.charCodeAt(state.length)] === column);
    if (starting.length > 0) {
      const length = state.length + 1;
      const fallback = step >> 3;
      const ending = starting.filter(({ text }) => text.length === length).concat(this.#states[fallback]?.ending ?? []);
      const id = this.#states.push({ length, starting, ending, fallback }) - 1;
      this.#steps.fill(UNKNOWN, id << 6, (id + 1) << 6);
      step = (id << 3) | (step & UNCLEAR) | Math.sign(ending.length);
    }
    this.#steps[(from << 6) + column] = step;
    return step;
  }

  #endsTrigger(text: string, end: number, id: number): boolean {
    for (const { after } of this.#states[id]?.ending ?? []) {
      if (typeof after === 'function' ? after(text, end) : !after || follows(after, text, end)) return true;
    }
    return false;
  }
}

export function follows(pattern: RegExp, text: string, index: number): boolean {
  pattern.lastIndex = index;
  return pattern.test(text);
}
