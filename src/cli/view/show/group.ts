import type { Painter } from '../../../record/color.ts';
import { type Filter, passesInvocation, passesRow, passesTrace, passesWhere } from '../filter.ts';
import { type Item, isErrorLevel, type Presenter, SHORT_ID_LENGTH } from '../item.ts';
import type { Tally } from '../report.ts';
import { type Block, findGaps, formatBlock } from './block.ts';
import { flatPresenter } from './flat.ts';
import { type Invocation, outcomeOf } from './invocation.ts';
import { summary } from './summary.ts';
import { takeIn } from './take-in.ts';

/** How much is held before the oldest blocks are printed, in characters, with an allowance for each row and block. */
const MAX_HELD = 12_000_000;
const BLOCK_COST = 400;
/** How many printed invocations are remembered, so that more of their records continue them. */
const MAX_PRINTED = 10_000;
/** On a pipe, the quiet after which a block is printed: once it has ended, and where no end is expected. */
const QUIET_MS = { ended: 500, open: 5000 };

interface HeldBlock extends Block {
  size: number;
  touched: number;
  /** The last time that the input gave before this block, which places a block that has no time of its own. */
  readonly after: number;
  /** The host's lines that went into it, and how many of those report an error. */
  lines: number;
  errorLines: number;
}

interface GroupOptions {
  readonly filter: Filter;
  readonly paint: Painter;
  readonly columns: () => number;
  readonly tally: Tally;
}

/** Prints a block for each invocation, then a summary. What belongs to no invocation is printed as it arrives. */
export function groupPresenter({ filter, paint, columns, tally }: GroupOptions): Presenter {
  const flat = flatPresenter(filter, paint, tally);
  const totals = summary();
  const held = new Map<string, HeldBlock>();
  const printed = new Map<string, { invocation: Invocation; seq: number }>();
  let heldSize = 0;
  let latest = 0;
  let lastPrinted: 'nothing' | 'line' | 'block' = 'nothing';

  function blockOf(id: string): HeldBlock {
    let block = held.get(id) ?? adoptShortId(id);
    if (!block) {
      const earlier = printed.get(id);
      printed.delete(id);
      if (earlier && isAskedFor(earlier.invocation)) totals.count(earlier.invocation, -1);
      const invocation = earlier?.invocation ?? { id, warnings: 0, errors: 0 };
      const counts = { size: 0, touched: 0, lines: 0, errorLines: 0 };
      block = { invocation, rows: [], reasons: [], printedSeq: earlier?.seq, after: latest, ...counts };
      held.set(id, block);
      grow(block, BLOCK_COST + id.length);
    }
    block.touched = Date.now();
    return block;
  }

  function grow(block: HeldBlock, size: number): void {
    block.size += size;
    heldSize += size;
  }

  /** Core Tools 5 announces an invocation by the start of its id. Its first record then gives the whole id. */
  function adoptShortId(id: string): HeldBlock | undefined {
    const block = held.get(id.slice(0, SHORT_ID_LENGTH));
    if (!block || block.rows.length > 0) return undefined;
    held.delete(block.invocation.id);
    block.invocation.id = id;
    held.set(id, block);
    return block;
  }

  /** `--level` and `--logger` hide a block that has nothing left to show. A failure counts as an error of the host. */
  function hasAnythingToShow({ invocation, rows }: Block): boolean {
    const level = outcomeOf(invocation) === 'failed' ? 'ERROR' : undefined;
    return rows.some(({ passes }) => passes) || passesRow(filter, { level, logger: 'host' });
  }

  function* spaced(kind: 'line' | 'block', lines: Iterable<string>): Generator<string> {
    let apart = lastPrinted === 'block' || (lastPrinted === 'line' && kind === 'block');
    for (const line of lines) {
      if (apart) yield '';
      apart = false;
      lastPrinted = kind;
      yield line;
    }
  }

  function* release(block: HeldBlock): Generator<string> {
    const { invocation, rows } = block;
    held.delete(invocation.id);
    heldSize -= block.size;
    const seq = rows.reduce((highest, row) => Math.max(highest, row.seq ?? 0), block.printedSeq ?? 0);
    printed.set(invocation.id, { invocation, seq });
    if (printed.size > MAX_PRINTED) forgetOldest(printed);

    const gaps = findGaps(block);
    if (isAskedFor(invocation)) {
      totals.count(invocation, 1);
      totals.countMissing(
        invocation,
        gaps.reduce((sum, { from, to }) => sum + to - from + 1, 0),
      );
    }
    if (isAskedFor(invocation) && hasAnythingToShow(block)) {
      tally.matched();
      yield* spaced('block', formatBlock(block, gaps, paint, columns()));
    } else tally.hid(block.lines, block.errorLines);
  }

  function* makeRoom(): Generator<string> {
    tally.note('Too much to group at once: the oldest blocks were printed early, so an invocation may be split.');
    for (const block of held.values()) {
      if (heldSize <= MAX_HELD * 0.98) break;
      yield* release(block);
    }
  }

  function add(item: Item): Iterable<string> {
    const subject = item.kind === 'record' ? item.record : item.kind === 'text' ? item.subject : undefined;
    const id = subject?.invocation_id;
    if (item.kind === 'unreadable' || !subject || !id) return spaced('line', flat.add(item));
    const errorLines = item.kind === 'text' && isErrorLevel(subject.level) ? 1 : 0;
    if (!passesInvocation(filter, subject.function_name ?? held.get(id)?.invocation.functionName ?? null, id)) {
      if (item.kind === 'text') tally.hid(1, errorLines);
      return [];
    }
    const block = blockOf(id);
    const { invocation } = block;
    invocation.inTrace ||= passesTrace(filter, subject);
    invocation.meetsWhere ||= passesWhere(filter, item.kind === 'record' ? item.record : undefined);
    if (item.kind === 'text') block.lines++;
    block.errorLines += errorLines;
    grow(block, takeIn(block, item, subject, filter, paint));
    latest = invocation.end ?? latest;
    return heldSize > MAX_HELD ? makeRoom() : [];
  }

  function* tick(): Generator<string> {
    const now = Date.now();
    const due = [...held.values()].filter(({ invocation, touched }) => now - touched >= quietNeeded(invocation));
    for (const block of inOrder(due)) yield* release(block);
  }

  function* end(): Generator<string> {
    for (const block of inOrder([...held.values()])) yield* release(block);
    yield* spaced('block', totals.format(paint));
  }

  return { add, tick, end };
}

function isAskedFor({ inTrace, meetsWhere }: Invocation): boolean {
  return Boolean(inTrace && meetsWhere);
}

function quietNeeded(invocation: Invocation): number {
  if (invocation.reported) return QUIET_MS.ended;
  // One that has not met `--where` yet may still do so, and must then be shown whole.
  const mustWait = invocation.announced || !isAskedFor(invocation);
  return mustWait && !outcomeOf(invocation) ? Infinity : QUIET_MS.open;
}

function inOrder(blocks: HeldBlock[]): HeldBlock[] {
  const start = ({ invocation, rows, after }: HeldBlock) =>
    invocation.start ?? invocation.roughStart ?? (rows[0]?.time || after);
  return blocks.sort((a, b) => start(a) - start(b));
}

// Many at once, because finding a Map's first key gets slower with every deletion until the Map is rebuilt.
function forgetOldest(printed: Map<string, unknown>): void {
  for (const id of printed.keys()) {
    if (printed.size <= MAX_PRINTED * 0.9) break;
    printed.delete(id);
  }
}
