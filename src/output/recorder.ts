// The flight recorder. The worker does not say when it has sent a line, and whatever it or a sink still holds dies with
// the process. So the latest lines are noted here, already masked, with the starts and ends of invocations. After a crash
// this process reads them back from memory. A kill runs none of our code, so each note also goes straight into a file,
// for the next worker to read.
//
// The memory, and the file that mirrors it, have two halves. When one is full, the other is started again from its
// beginning. A half opens with its generation number and the starts of all running invocations, and a zero byte follows
// its last note. A note is one line, whose first letter is its kind:
//   G generation                          S key time identity      E key
//   L key line (sent to the host)         H key line (held)        R key (the held lines were written)
//   P key time level text (the app's own `context.log`)
//   Q sink number settled line (a sink took it)                    D sink settled (it has delivered that many)
import { now } from '../invocation/clock.ts';
import { type Invocation, running } from '../invocation/invocation.ts';
import type { Level } from '../record/level.ts';
import { MAX_STRING } from '../record/limits.ts';
import type { Identity } from '../record/line.ts';
import { shared } from '../shared.ts';

const HALF_BYTES = 1024 * 1024;
/** The starts that are carried over take no more than this, which is some 2,500 of them. */
const CARRIED_BYTES = HALF_BYTES / 2;

/** An invocation that had not ended, with its last lines in order. */
export interface Unfinished {
  readonly identity: Identity & { readonly trigger?: string };
  readonly startTime: number;
  lines: ({ line: string; isHeld: boolean } | { time: number; level: Level; text: string })[];
}

/** What the notes say of the moment at which they stop. */
interface Story {
  readonly unfinished: Map<number, Unfinished>;
  /** The records that were sent to the host, each with its invocation's key. */
  readonly sent: { readonly key: number; readonly line: string }[];
  /** The records that sinks had not delivered, and how many more of them there are no notes of. */
  readonly pending: string[];
  readonly pendingLeftOut: number;
}

class Recorder {
  /** How many records have been sent to the host. */
  sentCount = 0;
  #memory: Buffer | undefined;
  #mirror: ((memory: Buffer, offset: number, length: number) => void) | undefined;
  #generation = 0;
  #offset = 0;
  #limit = 0;
  #sinkKeys = 0;

  get isOn(): boolean {
    return this.#memory !== undefined;
  }

  /** Until this is called, nothing is noted. */
  start(): void {
    if (this.#memory) return;
    this.#memory = Buffer.alloc(2 * HALF_BYTES);
    this.#generation = 0;
    this.#beginHalf();
  }

  stop(): void {
    this.#memory = this.#mirror = undefined;
  }

  /** Passes all that is noted so far, and each later change, to `mirror`. */
  mirrorTo(mirror: ((memory: Buffer, offset: number, length: number) => void) | undefined): void {
    this.#mirror = mirror;
    if (this.#memory) mirror?.(this.#memory, 0, this.#generation > 1 ? 2 * HALF_BYTES : this.#offset + 1);
  }

  newSinkKey(): number {
    return ++this.#sinkKeys;
  }

  noteStart({ key, info, trigger, startedAt }: Invocation): void {
    if (!this.#memory) return;
    const { invocationId, functionName, traceId, spanId, coldStart } = info;
    const identity = JSON.stringify({ invocationId, functionName, traceId, spanId, coldStart, trigger: trigger?.type });
    this.#note(`S ${key} ${Math.round(Date.now() - (now() - startedAt))} ${identity}`);
  }

  noteEnd({ key }: Invocation): void {
    this.#note(`E ${key}`);
  }

  noteSent(key: number, line: string): void {
    if (this.#memory) this.sentCount++;
    this.#note(`L ${key} ${line}`);
  }

  noteHeld({ key }: Invocation, line: string): void {
    this.#note(`H ${key} ${line}`);
  }

  noteReleased({ key }: Invocation): void {
    this.#note(`R ${key}`);
  }

  notePlain(key: number, level: Level, text: string): void {
    if (this.#memory) this.#note(`P ${key} ${Date.now()} ${level} ${JSON.stringify(text.slice(0, MAX_STRING + 1))}`);
  }

  notePending(sink: number, number: number, settled: number, line: string): void {
    this.#note(`Q ${sink} ${number} ${settled} ${line}`);
  }

  noteSettled(sink: number, settled: number): void {
    this.#note(`D ${sink} ${settled}`);
  }

  read(): Story {
    return readStory(this.#memory ?? Buffer.alloc(0));
  }

  #note(note: string): void {
    const memory = this.#memory;
    // No UTF-16 unit takes more than three bytes.
    const most = 3 * note.length + 2;
    if (!memory || most > HALF_BYTES - CARRIED_BYTES) return;
    if (this.#offset + most > this.#limit) this.#beginHalf();
    const start = this.#offset;
    const end = start + memory.write(note, start);
    memory[end] = 10;
    memory[end + 1] = 0;
    this.#offset = end + 1;
    this.#mirror?.(memory, start, end + 2 - start);
  }

  #beginHalf(): void {
    const start = (this.#generation++ % 2) * HALF_BYTES;
    this.#offset = start;
    this.#limit = start + HALF_BYTES;
    this.#note(`G ${this.#generation}`);
    for (const invocation of running) if (this.#offset < start + CARRIED_BYTES - 2048) this.noteStart(invocation);
  }
}

export const recorder = shared('recorder', () => new Recorder());

/** Reads a recorder's memory or file. It throws if that is damaged. */
export function readStory(bytes: Buffer): Story {
  const halves = [bytes.subarray(0, HALF_BYTES), bytes.subarray(HALF_BYTES)].map((half) =>
    // What follows the last line break is empty, or a note that a full disk cut short.
    half
      .toString('utf8', 0, half.includes(0) ? half.indexOf(0) : half.length)
      .split('\n')
      .slice(0, -1),
  );
  const generationOf = ([first = '']: string[]): number => Number(first.slice(2));
  const unfinished: Story['unfinished'] = new Map();
  const sent: Story['sent'] = [];
  const sinks = new Map<number, { settled: number; lines: [number: number, line: string][] }>();

  for (const note of halves.sort((a, b) => generationOf(a) - generationOf(b)).flat()) {
    const words = note.split(' ', 4);
    const after = (count: number): string => note.slice(words.slice(0, count).join(' ').length + 1);
    const [kind, key, third] = [words[0], Number(words[1]), Number(words[2])];
    const invocation = unfinished.get(key);
    if (kind === 'S' && !invocation)
      unfinished.set(key, { identity: JSON.parse(after(3)), startTime: third, lines: [] });
    if (kind === 'E') unfinished.delete(key);
    if (kind === 'L') sent.push({ key, line: after(2) });
    if (kind === 'L' || kind === 'H') invocation?.lines.push({ line: after(2), isHeld: kind === 'H' });
    if (kind === 'R' && invocation)
      invocation.lines = invocation.lines.filter((each) => !('line' in each && each.isHeld));
    // `notePlain` wrote a level there.
    if (kind === 'P') invocation?.lines.push({ time: third, level: words[3] as Level, text: JSON.parse(after(4)) });
    if (kind !== 'Q' && kind !== 'D') continue;
    const sink = sinks.get(key) ?? { settled: 0, lines: [] };
    sinks.set(key, sink);
    sink.settled = kind === 'D' ? third : Number(words[3]);
    if (kind === 'Q') sink.lines.push([third, after(4)]);
  }

  const pending: string[] = [];
  let pendingLeftOut = 0;
  for (const { settled, lines } of sinks.values()) {
    const kept = lines.filter(([number]) => number > settled);
    pending.push(...kept.map(([, line]) => line));
    pendingLeftOut = Math.max(pendingLeftOut, (kept.at(-1)?.[0] ?? settled) - settled - kept.length);
  }
  return { unfinished, sent, pending, pendingLeftOut };
}
