import { clockTime, type Painter, printable, type Style } from '../../../record/color.ts';
import type { Level } from '../../../record/level.ts';
import { wrap } from '../../wrap.ts';
import type { Invocation } from './invocation.ts';
import { counted, duration } from './units.ts';

const TRACK_WIDTH = 12;
const OFFSET_WIDTH = 8;
/** On a narrower terminal, a whole id would push most headings onto a second line. */
const FULL_ID_COLUMNS = 130;
const SHORT_ID_LENGTH = 8;
const GUTTER = ' '.repeat(2 + TRACK_WIDTH + 1 + OFFSET_WIDTH + 2);
const UNDER_LOGGER = ' '.repeat('CRITICAL '.length);
const MARK_STYLES: Partial<Record<Level, Style>> = { WARNING: 'yellow', ERROR: 'red', CRITICAL: 'red' };

/** One record of a block, already formatted, which takes less memory than the record. */
interface Row {
  /** `NaN` where the record has no readable time. */
  readonly time: number;
  readonly seq: number | undefined;
  readonly level: Level;
  /** The record's line, then those of its exception, each with its line break. Empty if `--level` hides it. */
  readonly text: string;
}

/** The records of one invocation that are printed together. */
export interface Block {
  readonly invocation: Invocation;
  readonly rows: Row[];
  /** If part of the invocation is already printed: the highest `seq` in that part, or 0. */
  readonly printedSeq: number | undefined;
}

/** A run of `seq` numbers that never arrived. */
interface Gap {
  readonly from: number;
  readonly to: number;
}

/** The gaps in a block. Records that `--level` hides did arrive, so they leave none. */
export function findGaps({ rows, printedSeq }: Block): Gap[] {
  const seqs = rows.flatMap(({ seq }) => seq ?? []).sort((a, b) => a - b);
  const gaps: Gap[] = [];
  let last = printedSeq ?? 0;
  for (const seq of seqs) {
    if (seq > last + 1) gaps.push({ from: last + 1, to: seq - 1 });
    last = Math.max(last, seq);
  }
  return gaps;
}

/** The heading, then each record on a timeline, with each gap before the record that follows it. */
export function* formatBlock(block: Block, gaps: readonly Gap[], paint: Painter, columns: number): Generator<string> {
  const { invocation } = block;
  const id = columns >= FULL_ID_COLUMNS ? invocation.id : invocation.id.slice(0, SHORT_ID_LENGTH);
  yield* wrap(heading(block, id, paint), columns, 2).map((line, index) => (index > 0 ? `  ${line}` : line));
  const gapBefore = new Map(gaps.map((gap) => [gap.to + 1, gap]));
  const rows = block.rows.toSorted((a, b) => a.time - b.time || (a.seq ?? Infinity) - (b.seq ?? Infinity) || 0);
  for (const row of rows) {
    const gap = gapBefore.get(row.seq ?? 0);
    if (gap) yield GUTTER + paint('yellow', describeGap(gap));
    gapBefore.delete(row.seq ?? 0);
    if (row.text === '') continue;
    const [body = '', ...exception] = row.text.split('\n').slice(0, -1);
    const [first, ...more] = wrap(body, columns - GUTTER.length, UNDER_LOGGER.length);
    yield `  ${timeline(row, invocation, paint)}  ${first}`;
    for (const line of more) yield GUTTER + UNDER_LOGGER + line;
    // Stack frames are long, so they start under the level and not under the message.
    for (const line of exception) yield GUTTER.slice(2) + line;
  }
}

function heading({ invocation, printedSeq }: Block, id: string, paint: Painter): string {
  const { functionName, outcome, status, trigger, cold, start } = invocation;
  const style = outcome === 'failed' ? 'red' : outcome ? 'green' : 'yellow';
  const mark = outcome === 'failed' ? '✗' : outcome ? '✓' : '?';
  const facts = [
    paint(style, describeOutcome(invocation)),
    status ? paint(statusStyle(Number(status)), `HTTP ${printable(status)}`) : trigger && printable(trigger),
    cold && paint('blue', 'cold start'),
    printedSeq !== undefined && paint('magenta', 'continued'),
    start !== undefined && paint('dim', localTime(start)),
    paint('dim', printable(id)),
  ];
  const name = paint('bold', printable(functionName ?? '(unknown)'));
  return `${paint(style, mark)} ${name} ${facts.filter(Boolean).join(paint('dim', ' · '))}`;
}

function describeOutcome({ outcome, durationMs, start = 0, end = 0 }: Invocation): string {
  if (outcome) return durationMs === undefined ? outcome : `${outcome} in ${duration(durationMs)}`;
  return end > start ? `outcome unknown, ran at least ${duration(end - start)}` : 'outcome unknown';
}

function statusStyle(status: number): Style {
  return status >= 500 ? 'red' : status >= 400 ? 'yellow' : 'green';
}

function localTime(ms: number): string {
  const date = new Date(ms);
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map((part) => String(part).padStart(2, '0'));
  const offset = /GMT([+-]\d\d)(\d\d)/.exec(date.toTimeString())?.slice(1).join(':');
  return `${day.join('-')} ${clockTime(date.toJSON() ?? '')}${offset === '+00:00' ? 'Z' : (offset ?? '')}`;
}

function timeline({ time, level }: Row, { start, end }: Invocation, paint: Painter): string {
  if (Number.isNaN(time) || start === undefined || end === undefined) {
    return paint('dim', '─'.repeat(TRACK_WIDTH).padEnd(TRACK_WIDTH + 1 + OFFSET_WIDTH));
  }
  const offset = Math.max(0, time - start);
  const position = time > end ? TRACK_WIDTH - 1 : Math.round((offset / (end - start || 1)) * (TRACK_WIDTH - 1));
  const mark = time > end ? paint('magenta', '▸') : paint(MARK_STYLES[level] ?? 'cyan', '●');
  const after = `${'─'.repeat(TRACK_WIDTH - 1 - position)} ${`+${duration(offset)}`.padStart(OFFSET_WIDTH)}`;
  return paint('dim', '─'.repeat(position)) + mark + paint('dim', after);
}

function describeGap({ from, to }: Gap): string {
  return `⋯ ${counted(to - from + 1, 'record')} missing (seq ${from === to ? from : `${from}-${to}`})`;
}
