import type { Painter } from '../../../record/color.ts';
import { wrap } from '../../wrap.ts';
import { functionTotals } from '../analysis/functions.ts';
import type { Invocation, Story } from '../analysis/invocation.ts';
import { duration } from '../analysis/units.ts';
import { hasRows } from '../filter.ts';
import { isErrorLevel, SHORT_ID_LENGTH, type Stage } from '../line.ts';
import { flatPrinter, type Screen } from './flat.ts';
import { formatHeading } from './heading.ts';
import { arrange, type Step } from './steps.ts';
import { formatTable } from './top.ts';

const TRACK_WIDTH = 12;
const OFFSET_WIDTH = 8;
/** On a narrower terminal, a whole id would push most headings onto a second line. */
const FULL_ID_COLUMNS = 130;
const GUTTER = ' '.repeat(2 + TRACK_WIDTH + 1 + OFFSET_WIDTH + 2);
const UNDER_LOGGER = ' '.repeat('CRITICAL '.length);

/** An invocation's heading, then each of its steps on a timeline. */
function* formatBlock(story: Story, invocation: Invocation, screen: Screen): Generator<string> {
  const { filter, paint } = screen;
  const columns = screen.columns();
  const { headingFields, steps } = arrange(story, filter, paint);
  const id = columns >= FULL_ID_COLUMNS ? invocation.id : invocation.id.slice(0, SHORT_ID_LENGTH);
  const heading = formatHeading(invocation, id, story.earlier !== undefined, paint);
  const withFields = headingFields.length > 0 ? `${heading}${paint('dim', ' ·')} ${headingFields.join(' ')}` : heading;
  // Fields that do not fit beside the heading start a line of their own.
  const pieces = wrap(withFields, columns, 2).length > 1 ? [heading, headingFields.join(' ')] : [withFields];
  const headingLines = pieces.filter(Boolean).flatMap((text, index) => wrap(text, columns - 2 * index, 2));
  yield* headingLines.map((line, index) => (index > 0 ? `  ${line}` : line));

  for (const step of steps) {
    // A call that is open or that has a record of its own is told by that record.
    if (step.call && step.call.source !== 'calls') continue;
    const { head, fields, flags, below } = step.parts;
    const [first, ...more] = wrap([head, ...fields, ...flags].join(' '), columns - GUTTER.length, UNDER_LOGGER.length);
    yield step.line || step.call ? `  ${timeline(step, invocation, paint)}  ${first}` : GUTTER + first;
    for (const line of more) yield GUTTER + UNDER_LOGGER + line;
    // Stack frames are long, so they start under the level and not under the message.
    for (const line of below) yield `${GUTTER}  ${line}`;
  }
}

/** Prints a block for each invocation, then a table of functions. What belongs to no invocation is printed as it arrives. */
export function groupPrinter(screen: Screen): Stage<Story> {
  const { filter, paint, columns, report, print } = screen;
  const flat = flatPrinter({ ...screen, print: (text) => printApart('line', text.trim() === '' ? [] : [text]) });
  const totals = functionTotals();
  let lastPrinted: 'line' | 'block' | undefined;

  function printApart(kind: 'line' | 'block', lines: string[]): void {
    if (lines.length === 0) return;
    if (lastPrinted && (kind === 'block' || lastPrinted === 'block')) print('');
    lastPrinted = kind;
    lines.forEach(print);
  }

  function addBlock(story: Story, invocation: Invocation): void {
    if (story.isEarly)
      report.note('Too much to group at once: the oldest blocks were printed early, so an invocation may be split.');
    totals.add(story);
    if (hasRows(filter, story)) {
      report.matched();
      printApart('block', [...formatBlock(story, invocation, screen)]);
    } else report.hid(story.lines);
  }

  return {
    add: (story) => (story.invocation ? addBlock(story, story.invocation) : flat.add(story)),
    flush: (isEnd) => isEnd && printApart('block', formatTable(totals.table(), paint, columns())),
  };
}

function timeline({ time, line, call }: Step, { start, end }: Invocation, paint: Painter): string {
  if (Number.isNaN(time) || start === undefined || end === undefined) {
    return paint('dim', '─'.repeat(TRACK_WIDTH).padEnd(TRACK_WIDTH + 1 + OFFSET_WIDTH));
  }
  const offset = Math.max(0, time - start);
  const cell = (ms: number) => Math.min(TRACK_WIDTH - 1, Math.round((ms / (end - start || 1)) * (TRACK_WIDTH - 1)));
  const first = time > end ? TRACK_WIDTH - 1 : cell(offset);
  const last = Math.max(first, cell(offset + (call?.ms ?? 0)));
  const style =
    call?.failed || isErrorLevel(line?.level) ? 'red' : call ? 'blue' : line?.level === 'WARNING' ? 'yellow' : 'cyan';
  // Folded calls did not run in one piece, so their bar is not solid.
  const mark = call ? (call.count > 1 ? '▒' : '█').repeat(last - first + 1) : '●';
  const after = `${'─'.repeat(TRACK_WIDTH - 1 - last)} ${`+${duration(offset)}`.padStart(OFFSET_WIDTH)}`;
  return (
    paint('dim', '─'.repeat(first)) +
    (time > end && !call ? paint('magenta', '▸') : paint(style, mark)) +
    paint('dim', after)
  );
}
