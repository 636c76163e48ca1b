// Reads the objects and lists in a text, as JSON or `util.inspect` writes them, in one pass. It forgives everything: what
// it cannot read is left as prose, and a structure that was cut short ends with its line.
import { Decoded, STRING_ESCAPE } from './escapes.ts';
import { matchAt, type Span, searchFrom } from './span.ts';

/** A value in the text. The span of a string is its inside, and `quote` is what a mask of any other value needs in JSON. */
export interface Part extends Span {
  end: number;
  quote: string;
  /** The key that it stands under. */
  readonly name: string | undefined;
  /** The string or number, or the object or array that its `members` make up. */
  value: unknown;
  readonly members?: Part[];
  /** Set for a string: its own quote. */
  readonly mark?: string;
  readonly decoded?: Decoded | undefined;
}

export interface Structures {
  /** The outermost objects and lists. */
  readonly roots: Part[];
  /** Every key, string and number in order, and between them the prose, which has no `value`. */
  readonly pieces: Part[];
}

/** Not `items[0]`. A string may hold JSON, or be a whole line of it. */
const OPENING = /(?<![\w\])$])[{[]|^"|"(?=[{[])/gm;
/** `util.inspect` names the class first: `Map(2) {`, `<ref *1> Object [AxiosHeaders] {`. */
const CONTAINER = /(?:<ref \*\d{1,4}> )?(?:[\w$]{1,64}(?:\(\d{1,9}\))? )?(?:\[[A-Za-z][\w: ]{0,64}\] ){0,2}[{[]/y;
const BARE_KEY = /(?:[A-Za-z_$][\w$]{0,127}|\[?Symbol\([^)\n]{0,64}\)\]?|\[\w{1,64}\])(?=: )/y;
const SEPARATOR = /[ \t]{0,32}(?::|=>)\s{0,64}/y;
const SCALAR =
  /(?:-?\d[\d.]{0,400}(?:[eE][+-]?\d{1,4}|n)?|true|false|null|undefined|\[(?:REDACTED|Object|Array)\]|<Buffer[\w .]{0,256}>)(?=[ \t]{0,32}(?:[,}\]\r\n]|$))/y;
const AFTER_STRING = /[ \t]{0,32}(?:[,:}\]\r\n]|=>|\.\.\. \d|$)/y;
const NEXT_LINE_OF_STRING = / \+\r?\n +["'`]/y;
const NEXT_TOKEN = /[^\s,]/g;
const END_OF_PROSE = /[,{}[\]\n]/g;
const STOPS = { '"': /["\\\n]/g, "'": /['\\\n]/g, '`': /[`\\\n]/g };
const LITERALS: Readonly<Record<string, unknown>> = { true: true, false: false, null: null, undefined: null };

export function readStructures(text: string): Structures {
  return new Reader(text).read();
}

class Reader {
  readonly #text: string;
  readonly #roots: Part[] = [];
  readonly #pieces: Part[] = [];
  /** The objects and lists that are open, outermost first. */
  readonly #open: Part[] = [];
  #index = 0;
  #proseStart = 0;

  constructor(text: string) {
    this.#text = text;
  }

  read(): Structures {
    const text = this.#text;
    while (this.#index < text.length) {
      const from = this.#index;
      const holder = this.#open.at(-1);
      const index = searchFrom(holder ? NEXT_TOKEN : OPENING, text, from);
      const char = text[index];
      this.#index = index;
      if (char === undefined) break;
      if (char === '}' || char === ']') this.#close(++this.#index);
      // The lines inside a structure are indented, so this one starts the next record.
      else if (holder && text[index - 1] === '\n') this.#closeAll(from);
      // This is inside a string that was not recognised. It is read once the escapes of the prose are undone.
      else if (holder && text.startsWith('\\"', index)) this.#index = searchFrom(/\n/g, text, index);
      else if (holder) this.#member(holder);
      else if (char !== '"') this.#enter(undefined, index + 1);
      else this.#outerString();
    }
    this.#closeAll(text.trimEnd().length);
    this.#addProse(text.length);
    return { roots: this.#roots, pieces: this.#pieces };
  }

  #outerString(): void {
    const string = this.#string(this.#index++, undefined);
    if (!string || this.#text[string.end] !== '"') return;
    if (!string.decoded && !matchAt(/"\r?(?:\n|$)/y, this.#text, string.end)) return;
    this.#roots.push(string);
    this.#take(string);
  }

  #member(holder: Part): void {
    const text = this.#text;
    const start = this.#index;
    const string = this.#memberString(start, undefined);
    const bare = string ? undefined : matchAt(BARE_KEY, text, start);
    const key = bare ? { start, end: start + bare.length, quote: '', name: undefined, value: bare } : string;
    const keyEnd = key ? key.end + (string ? 1 : 0) : start;
    const separator = key && matchAt(SEPARATOR, text, keyEnd);
    if (key && separator) {
      // Only JSON needs a mask to be in quotes.
      if (string?.mark !== '"') holder.quote = '';
      if (this.#value(holder, keyEnd + separator.length, key)) return;
    } else if (this.#value(holder, start, undefined, string)) return;
    this.#index = searchFrom(END_OF_PROSE, text, separator ? keyEnd : start + 1);
  }

  /** Reads the value at `start`, if there is one. */
  #value(holder: Part, start: number, key: Part | undefined, known?: Part): boolean {
    const text = this.#text;
    const name = key && `${key.value}`;
    let part = known ?? this.#memberString(start, name);
    // `{0}` is a placeholder.
    const scalar = part || (!key && text[holder.start] === '{') ? undefined : matchAt(SCALAR, text, start);
    if (scalar) {
      const value = scalar in LITERALS ? LITERALS[scalar] : Number.isNaN(Number(scalar)) ? scalar : Number(scalar);
      part = { start, end: start + scalar.length, quote: holder.quote, name, value };
    }
    const opening = part ? undefined : matchAt(CONTAINER, text, start);
    if (!part && !opening) return false;
    if (key) this.#take(key);
    if (opening) this.#enter(name, start + opening.length);
    if (part) {
      holder.members?.push(part);
      this.#take(part);
    }
    return true;
  }

  /** A quote in prose opens no string. Only the value of a key may be cut short. */
  #memberString(open: number, name: string | undefined): Part | undefined {
    const string = this.#string(open, name);
    if (!string) return undefined;
    const isCut = (this.#text[string.end] ?? '\n') === '\n';
    return (isCut ? name : matchAt(AFTER_STRING, this.#text, string.end + 1)) === undefined ? undefined : string;
  }

  #string(open: number, name: string | undefined): Part | undefined {
    const text = this.#text;
    const mark = text[open];
    if (mark !== '"' && mark !== "'" && mark !== '`') return undefined;
    let end = open + 1;
    let isEscaped = false;
    for (let stops = STOPS[mark]; ; isEscaped = true) {
      end = searchFrom(stops, text, end);
      const joint = text[end] === '\n' ? undefined : matchAt(NEXT_LINE_OF_STRING, text, end + 1);
      if (text[end] === '\\') end += text[end + 1] === '\n' || end + 1 === text.length ? 1 : 2;
      else if (joint) {
        end += joint.length + 1;
        // The pattern that matched ends in one of the three quotes.
        stops = STOPS[text[end - 1] as keyof typeof STOPS];
      } else break;
    }
    const written = text.slice(open + 1, end);
    const decoded = isEscaped ? new Decoded(written, STRING_ESCAPE) : undefined;
    return { start: open + 1, end, quote: '', name, value: decoded?.text ?? written, mark, decoded };
  }

  #take(part: Part): void {
    const root = this.#open[0];
    // A bracket counts as a structure only once something in it could be read.
    if (root && this.#roots.at(-1) !== root) {
      this.#roots.push(root);
      this.#addProse(root.start);
      this.#proseStart = root.start;
    }
    const quotes = part.mark ? 1 : 0;
    this.#addProse(part.start - quotes);
    this.#pieces.push(part);
    this.#index = part.end + (this.#text[part.end] === '\n' ? 0 : quotes);
    this.#proseStart = this.#index;
  }

  #addProse(end: number): void {
    const start = this.#proseStart;
    if (end > start && /[^\s,:{}[\]]/.test(this.#text.slice(start, end))) {
      this.#pieces.push({ start, end, quote: '', name: undefined, value: undefined });
    }
  }

  #enter(name: string | undefined, inside: number): void {
    const holder = this.#open.at(-1);
    const part = { start: inside - 1, end: inside, quote: holder?.quote ?? '"', name, value: undefined, members: [] };
    holder?.members?.push(part);
    this.#open.push(part);
    this.#index = inside;
  }

  #close(end: number): void {
    const part = this.#open.pop();
    if (!part?.members) return;
    const { members } = part;
    part.end = end;
    part.quote = this.#open.at(-1)?.quote ?? '';
    const isList = this.#text[part.start] === '[' && (members.length === 0 || members[0]?.name === undefined);
    // Brackets around nothing but prose, as in `password: [hunter2]`, are a string.
    if (members.length === 0 && end > part.start + 2)
      part.value = this.#text.slice(part.start, Math.min(end, part.start + 512));
    else if (isList) part.value = members.map(({ value }) => value);
    else part.value = Object.fromEntries(members.map(({ name, value }) => [name ?? '', value]));
  }

  #closeAll(end: number): void {
    while (this.#open.length > 0) this.#close(end);
  }
}
