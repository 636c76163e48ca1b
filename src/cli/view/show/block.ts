import type { Painter, Style } from '../../../record/color.ts';
import type { Level } from '../../../record/level.ts';
import { wrap } from '../../wrap.ts';
import { SHORT_ID_LENGTH } from '../item.ts';
import { formatHeading } from './heading.ts';
import { type Invocation, outcomeOf } from './invocation.ts';
import { arrange, type Reason, type Row, type ShownRow } from './rows.ts';
import { counted, duration } from './units.ts';

const TRACK_WIDTH = 12;
const OFFSET_WIDTH = 8;
/** On a narrower terminal, a whole id would push most headings onto a second line. */
const FULL_ID_COLUMNS = 130;
const GUTTER = ' '.repeat(2 + TRACK_WIDTH + 1 + OFFSET_WIDTH + 2);
const UNDER_LOGGER = ' '.repeat('CRITICAL '.length);
const MARK_STYLES: Partial<Record<Level, Style>> = { WARNING: 'yellow', ERROR: 'red', CRITICAL: 'red' };

/** The records of one invocation that are printed together. */
export interface Block {
  readonly invocation: Invocation;
  readonly rows: Row[];
  readonly reasons: Reason[];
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
  const { invocation, rows, reasons, printedSeq } = block;
  const { headingFields, shown } = arrange(rows, reasons, paint);
  const id = columns >= FULL_ID_COLUMNS ? invocation.id : invocation.id.slice(0, SHORT_ID_LENGTH);
  const heading = formatHeading(invocation, id, printedSeq !== undefined, paint);
  const withFields = headingFields.length > 0 ? `${heading}${paint('dim', ' ·')} ${headingFields.join(' ')}` : heading;
  // Fields that do not fit beside the heading start a line of their own.
  const pieces = wrap(withFields, columns, 2).length > 1 ? [heading, headingFields.join(' ')] : [withFields];
  const headingLines = pieces.filter(Boolean).flatMap((text, index) => wrap(text, columns - 2 * index, 2));
  yield* headingLines.map((line, index) => (index > 0 ? `  ${line}` : line));

  const gapBefore = new Map(gaps.map((gap) => [gap.to + 1, gap]));
  for (const row of shown) {
    const gap = gapBefore.get(row.seq ?? 0);
    if (gap) yield GUTTER + paint('yellow', describeGap(gap));
    gapBefore.delete(row.seq ?? 0);
    if (!row.parts) continue;
    const { head, fields, flags, below } = row.parts;
    const [first, ...more] = wrap([head, ...fields, ...flags].join(' '), columns - GUTTER.length, UNDER_LOGGER.length);
    yield `  ${timeline(row, invocation, paint)}  ${first}`;
    for (const line of more) yield GUTTER + UNDER_LOGGER + line;
    // Stack frames are long, so they start under the level and not under the message.
    for (const line of below) yield `${GUTTER}  ${line}`;
  }
  if (isUnexplained(block)) yield GUTTER + paint('dim', 'The input does not say why it failed.');
}

function isUnexplained({ invocation, reasons, printedSeq }: Block): boolean {
  const hasClue = invocation.errors > 0 || invocation.returned || reasons.some(({ text }) => text !== '');
  return outcomeOf(invocation) === 'failed' && !hasClue && printedSeq === undefined;
}

function timeline({ time, level }: ShownRow, { start, end }: Invocation, paint: Painter): string {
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
