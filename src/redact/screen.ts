// Nearly all text holds no secret, so one pass looks for the triggers of all rules at once (the Aho-Corasick automaton),
// and the rules run only if it finds one. A pattern of all triggers took three times as long, and milliseconds to compile.

/** Text in any case, in which `0` stands for any digit. With `after`, a sticky pattern must match right after it. */
export interface Trigger {
  readonly text: string;
  readonly after: RegExp | ((text: string, index: number) => boolean) | undefined;
}

/** The triggers in a list with `|` between them. */
export function triggers(texts: string, after?: Trigger['after']): Trigger[] {
  return texts.split('|').map((text) => ({ text, after }));
}

/** The start of one or more triggers. */
interface State {
  readonly id: number;
  readonly next: Map<number, State>;
  ending: Trigger[];
  /** The id of the longest other state that this one's text ends in. */
  fallback: number;
}

// The table has a row of 64 steps for each state, few enough to stay in the processor's cache. A step is where the next
// state's row starts, with these two flags.
const ENDS_TRIGGER = 1;
const UNCLEAR = 2;
/** The first column is for any other character. Then come those that JSON escapes, `%`, the digits and the letters. */
const ESCAPED = 1;
const PERCENT = 2;
/** Follows the `%` of an escape that may hide a trigger, as those in words, times and lists do not. */
const HIDING_ESCAPE = /(?!20[a-z]{1,12}\b|3A\d|2C)[\dA-Fa-f]{2}/y;

// V8 tests a class of two ranges by branches, which random digits make the processor guess wrong, and a class of many
// by a table. The four marks, which no rule cares for, save a tenth of the time of a record with a UUID.
const UUID = new RegExp(`^${[8, 4, 4, 4, 12].map((length) => '[\\da-f!$(*]'.repeat(length)).join('-')}$`);

const TIME = /^\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\d\.\d\d\dZ$/;

export class Screen {
  readonly #states: State[] = [];
  readonly #columns = new Uint8Array(2 ** 16);
  readonly #steps: Uint16Array;

  constructor(all: readonly Trigger[]) {
    const columns = this.#columns;
    columns.fill(ESCAPED, 0, 32).fill(ESCAPED, 0x7f, 0xa0).fill(ESCAPED, 0x2028, 0x202a).fill(ESCAPED, 0xd800, 0xe000);
    columns.fill(ESCAPED, 34, 35).fill(ESCAPED, 92, 93).fill(PERCENT, 37, 38).fill(3, 48, 58);
    for (let letter = 0; letter < 26; letter++) columns[65 + letter] = columns[97 + letter] = 4 + letter;
    let nextColumn = 30;

    const root = this.#addState();
    for (const trigger of [...all, ...triggers('&#|&amp;|&lt;|&gt;|&quot;|&apos;')]) {
      let state = root;
      for (let index = 0; index < trigger.text.length; index++) {
        const code = trigger.text.charCodeAt(index);
        columns[code] ||= nextColumn++;
        const next = state.next.get(columns[code]) ?? this.#addState();
        state.next.set(columns[code], next);
        state = next;
      }
      state.ending.push(trigger);
    }

    const steps = new Uint16Array(this.#states.length << 6).fill(UNCLEAR, ESCAPED, PERCENT + 1);
    // Shorter states come first, so each can start from the finished row of its fallback.
    const queue = [root];
    for (const { id, fallback, next } of queue) {
      steps.copyWithin(id << 6, fallback << 6, (fallback + 1) << 6);
      next.forEach((state, column) => {
        const inherited = steps[(id << 6) + column] ?? 0;
        state.fallback = inherited >> 6;
        if (inherited & ENDS_TRIGGER) state.ending = state.ending.concat(this.#states[state.fallback]?.ending ?? []);
        steps[(id << 6) + column] = (state.id << 6) | (inherited & UNCLEAR) | Math.sign(state.ending.length);
        queue.push(state);
      });
    }
    this.#steps = steps;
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
    // The commonest values, which a pattern reads more quickly.
    if (text.length === 36 ? UUID.test(text) : text.length === 24 && TIME.test(text)) return true;
    const steps = this.#steps;
    const columns = this.#columns;
    const { length } = text;
    for (let index = 0, step = 0, column = 0; index < length; step &= ~3) {
      // A loop of its own with no call in it, so that V8 checks the string and the tables once and not at each character.
      do {
        column = columns[text.charCodeAt(index++)] ?? 0;
        step = steps[step + column] ?? 0;
      } while ((step & 3) === 0 && index < length);
      if (step & flags & UNCLEAR && (column === ESCAPED || follows(HIDING_ESCAPE, text, index))) return false;
      if (step & ENDS_TRIGGER && this.#endsTrigger(text, index, step >> 6)) return false;
    }
    return true;
  }

  #endsTrigger(text: string, end: number, id: number): boolean {
    for (const { after } of this.#states[id]?.ending ?? []) {
      if (typeof after === 'function' ? after(text, end) : !after || follows(after, text, end)) return true;
    }
    return false;
  }

  #addState(): State {
    const state = { id: this.#states.length, next: new Map(), ending: [], fallback: 0 };
    this.#states.push(state);
    return state;
  }
}

function follows(pattern: RegExp, text: string, index: number): boolean {
  pattern.lastIndex = index;
  return pattern.test(text);
}
