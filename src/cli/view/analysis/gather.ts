import { chooses, passesInvocation } from '../filter.ts';
import { type Line, SHORT_ID_LENGTH, type Stage, stage } from '../line.ts';
import { recent } from '../recent.ts';
import type { Screen } from '../show/flat.ts';
import { type Invocation, learn, newInvocation, outcomeOf, type Story, startOf } from './invocation.ts';

/** How much is held before the oldest invocations are handed on, as `weightOf` counts it. */
const MAX_HELD = 18_000_000;
const INVOCATION_WEIGHT = 400;
/** How many invocations are remembered once they are handed on, so that more of their lines continue them. */
const REMEMBERED = 10_000;
/** On a pipe, the quiet after which an invocation is handed on: once it has ended, and where no end is expected. */
const QUIET_MS = { ended: 500, open: 5000 };

interface Held {
  readonly invocation: Invocation;
  readonly lines: Line[];
  /** Set if an earlier part of it has passed the filter. */
  readonly earlier: Invocation | undefined;
  /** The last time that the input gave before it, which places an invocation that has no time of its own. */
  readonly after: number;
  weight: number;
  touched: number;
}

/** Roughly the memory that a line takes. */
export function weightOf({ bytes, origin, record }: Line): number {
  return 150 + bytes + (origin === 'console' ? 250 : origin === 'host' ? (record.exception?.length ?? 0) : 0);
}

/**
 * Collects the lines of each invocation, in bounded memory, and hands on those that the filter chooses. A line that
 * belongs to none is passed on at once. With `isLive`, so is an invocation that has fallen quiet on a pipe.
 */
export function gather(
  next: Stage<Story>,
  { filter, report }: Screen,
  isLive: boolean,
  maxHeld = MAX_HELD,
): Stage<Line> {
  const held = new Map<string, Held>();
  const released = recent<string, { invocation: Invocation; wasChosen: boolean }>(REMEMBERED);
  let weight = 0;
  let latest = 0;

  function open(id: string): Held {
    const before = released.get(id);
    const invocation = before ? { ...before.invocation } : newInvocation(id);
    const earlier = before?.wasChosen ? before.invocation : undefined;
    weight += INVOCATION_WEIGHT;
    return { invocation, lines: [], earlier, after: latest, weight: INVOCATION_WEIGHT, touched: 0 };
  }

  /** Core Tools 5 announces an invocation by the start of its id. Its first record then gives the whole id. */
  function adoptShortId(id: string): Held | undefined {
    const story = held.get(id.slice(0, SHORT_ID_LENGTH));
    if (!story?.lines.every(({ origin }) => origin === 'console')) return undefined;
    held.delete(story.invocation.id);
    return story;
  }

  function release(story: Held, isEarly = false): void {
    const { invocation, lines, earlier } = story;
    const wasChosen = Boolean(earlier) || chooses(filter, story);
    held.delete(invocation.id);
    weight -= story.weight;
    released.set(invocation.id, { invocation, wasChosen });
    if (wasChosen) next.add({ invocation, lines, earlier, isEarly });
    else report.hid(lines);
  }

  /** Old invocations that have ended go first, because one that is still running may be the slowest of all. */
  function makeRoom(): void {
    const oldestFirst = [...held.values()];
    const ended = oldestFirst.slice(0, held.size / 2).filter(({ invocation }) => invocation.reported);
    for (const story of new Set([...ended, ...oldestFirst])) {
      if (weight <= maxHeld * 0.8) break;
      release(story, true);
    }
  }

  function add(line: Line): void {
    const { invocation_id: id, function_name } = line.record;
    if (!id) next.add({ lines: [line] });
    else if (passesInvocation(filter, function_name ?? held.get(id)?.invocation.functionName, id)) hold(line, id);
    else report.hid([line]);
  }

  function hold(found: Line, id: string): void {
    // Text that was cut from a chunk of the input would keep the whole chunk in memory. A parsed record's does not.
    const line: Line = found.origin || found.event ? JSON.parse(JSON.stringify({ ...found, text: undefined })) : found;
    const story = held.get(id) ?? adoptShortId(id) ?? open(id);
    story.invocation.id = line.record.invocation_id ?? id;
    held.set(story.invocation.id, story);
    learn(story.invocation, line);
    story.lines.push(line);
    story.touched = Date.now();
    story.weight += weightOf(line);
    weight += weightOf(line);
    latest = story.invocation.end ?? latest;
    if (weight > maxHeld) makeRoom();
  }

  function isDue(story: Held): boolean {
    const { invocation } = story;
    if (Date.now() - story.touched < (invocation.reported ? QUIET_MS.ended : QUIET_MS.open)) return false;
    // One that has not met the filter yet may still do so, and must then be shown whole. It waits for its next line.
    story.touched = Number.POSITIVE_INFINITY;
    return Boolean(outcomeOf(invocation) || (!invocation.announced && (story.earlier || chooses(filter, story))));
  }

  function releaseDue(isEnd: boolean): void {
    const stories = isEnd || isLive ? [...held.values()].filter((story) => isEnd || isDue(story)) : [];
    const start = ({ invocation, lines, after }: Held) =>
      startOf(invocation) ?? (Date.parse(lines[0]?.record.timestamp ?? '') || after);
    for (const story of stories.sort((a, b) => start(a) - start(b))) release(story);
  }

  return stage(next, add, releaseDue);
}
