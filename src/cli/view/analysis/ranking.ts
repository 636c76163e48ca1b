import { outcomeOf, type Story } from './invocation.ts';
import { widerKeys } from './patterns.ts';
import { counted } from './units.ts';

/** How many groups are kept. When there are more, the lesser half is dropped. */
const MAX_GROUPS = 10_000;
const MAX_RESULTS = 8;

/** A row of a table. A name tells how its number is shown: `*_ms`, `bytes`, `share`, or the times `start`, `first` and `last`. */
export type Row = Readonly<Record<string, string | number | undefined>>;

/** The answer to a question, for the terminal and the page alike. */
export interface Table {
  /** The names of the values to show. The last is the text that says what the row is about. */
  readonly columns: readonly string[];
  /** `key` stands for the row's group, and `detail` is a second line for its text. */
  readonly rows: readonly Row[];
  /** What the reader must know to trust the figures. */
  readonly notes: readonly string[];
}

/** One occurrence of something that is counted. */
interface Sighting {
  readonly key: string;
  /** The values that describe its group, and the exact text that the key has generalised. */
  readonly label: () => Row;
  readonly text?: string;
  readonly time?: number;
  readonly count?: number;
  /** Milliseconds or bytes. */
  readonly amount?: number;
  /** What went wrong, if anything did. */
  readonly problem?: string;
}

/** All the sightings of one key. */
interface Group {
  readonly key: string;
  readonly label: Row;
  /** The exact text, as long as every sighting had the same. */
  text: string | undefined;
  count: number;
  amount: number;
  max: number;
  first?: number;
  last?: number;
  invocations: number;
  failedInvocations: number;
  /** An invocation to open: the one with the greatest amount, or else the latest. */
  example?: string;
  readonly problems: Map<string, number>;
}

/** A question that `--top` and the page answer. */
export interface Topic {
  readonly columns: readonly string[];
  readonly rankBy: 'count' | 'amount' | 'max';
  /** Whether its keys end in a message's pattern, so that those which are nearly alike are joined. */
  readonly hasPatterns?: boolean;
  /** Whether it is about whole invocations, and so needs the lines that a filter would hide. */
  readonly needsAllLines?: boolean;
  sightings(story: Story): Sighting[];
  /** `share` is the group's part of the whole, from 0 to 1. */
  row(group: Group, share: number): Row;
  /** What the table cannot tell, given how many invocations there are and how many of them have a duration and a summary. */
  caveat?(seen: { invocations: number; timed: number; summaries: number }): string | false;
}

/** Counts what a topic finds, in memory that does not grow with the input. */
export function ranking(topic: Topic): { add(story: Story): void; table(): Table } {
  const { rankBy } = topic;
  const seen = { invocations: 0, timed: 0, summaries: 0 };
  let groups = new Map<string, Group>();
  let total = 0;
  /** The rank of the greatest group that was dropped, and the sum of that over every time: the most that a group can lack. */
  let [floor, lacking] = [0, 0];

  const ranked = () => [...groups.values()].sort((a, b) => b[rankBy] - a[rankBy] || (a.key < b.key ? -1 : 1));

  function open({ key, label, text }: Sighting): Group {
    if (groups.size >= MAX_GROUPS) {
      const all = ranked();
      floor = all[MAX_GROUPS / 2]?.[rankBy] ?? 0;
      lacking += floor;
      groups = new Map(all.slice(0, MAX_GROUPS / 2).map((group) => [group.key, group]));
    }
    // A copy, because a piece of a string keeps the whole of it in memory.
    const texts: Pick<Group, 'key' | 'label' | 'text'> = JSON.parse(JSON.stringify({ key, label: label(), text }));
    const group = { ...texts, count: 0, amount: 0, max: 0, invocations: 0, failedInvocations: 0, problems: new Map() };
    groups.set(group.key, group);
    return group;
  }

  function add(story: Story): void {
    const { invocation, earlier } = story;
    if (invocation && !earlier) seen.invocations++;
    if (invocation?.durationMs !== undefined && earlier?.durationMs === undefined) seen.timed++;
    if (invocation?.handler && !earlier?.handler) seen.summaries++;
    const touched = new Set<Group>();
    for (const sighting of topic.sightings(story)) {
      const { key, time, count = 1, amount = 0, problem } = sighting;
      if (rankBy === 'max' && amount < floor) continue;
      if (rankBy === 'max') groups.delete(key);
      const group = groups.get(key) ?? open(sighting);
      touched.add(group);
      total += rankBy === 'count' ? count : amount;
      group.count += count;
      group.amount += amount;
      if (group.text !== sighting.text) group.text = undefined;
      if (time) [group.first, group.last] = [Math.min(group.first ?? time, time), Math.max(group.last ?? time, time)];
      if (invocation && amount / count >= group.max && (!time || time === group.last || !group.example))
        group.example = invocation.id;
      group.max = Math.max(group.max, amount / count);
      if (problem === undefined) continue;
      const name = group.problems.has(problem) || group.problems.size < MAX_RESULTS ? problem : 'others';
      group.problems.set(name, (group.problems.get(name) ?? 0) + count);
    }
    for (const group of invocation ? touched : []) {
      group.invocations++;
      if (invocation && outcomeOf(invocation) === 'failed') group.failedInvocations++;
    }
  }

  function joinVariants(): void {
    for (const [key, wider] of widerKeys(ranked().map((group) => group.key))) {
      const [part, whole] = [groups.get(key), groups.get(wider)];
      if (!part || key === wider) continue;
      groups.delete(key);
      groups.set(wider, { ...(whole ?? part), key: wider, text: undefined, ...(whole && sumOf(whole, part)) });
    }
  }

  function table(): Table {
    if (topic.hasPatterns) joinVariants();
    const rows = ranked().map((group) => ({ key: group.key, ...topic.row(group, group[rankBy] / (total || 1)) }));
    const limit = `There were more than ${counted(MAX_GROUPS, 'row')}, so the least were dropped on the way.`;
    const error = ` A row may lack up to ${Math.ceil(lacking).toLocaleString('en-US')} of what it is ranked by.`;
    const notes = [topic.caveat?.(seen), lacking > 0 && (rankBy === 'max' ? limit : limit + error)];
    return { columns: topic.columns, rows, notes: notes.filter((note) => typeof note === 'string') };
  }

  return { add, table };
}

function sumOf(a: Group, b: Group): Partial<Group> {
  const times = [a.first, a.last, b.first, b.last].filter((time) => time !== undefined).sort((x, y) => x - y);
  return { count: a.count + b.count, amount: a.amount + b.amount, first: times[0], last: times.at(-1) };
}
