import { formatBody, formatException, type Painter } from '../../../record/color.ts';
import type { LogRecord } from '../../../record/record.ts';
import type { Entry, Note, Presenter } from '../entry.ts';
import { type Filter, passesInvocation, passesLevel } from '../filter.ts';
import { type Block, findGaps, formatBlock } from './block.ts';
import { flatPresenter } from './flat.ts';
import { type Invocation, learnFromHost, learnFromRecord } from './invocation.ts';
import { summary } from './summary.ts';

/** How much is held before the oldest blocks are printed, in characters, with an allowance for each row and block. */
const MAX_HELD = 12_000_000;
const ROW_COST = 100;
const BLOCK_COST = 400;
/** How many printed invocations are remembered, so that more of their records continue them. */
const MAX_PRINTED = 10_000;
/** On a pipe, the quiet after which a block is printed: once it has ended, and where no end is expected. */
const QUIET_MS = { ended: 500, open: 5000 };

interface HeldBlock extends Block {
  size: number;
  touched: number;
}

interface GroupOptions {
  readonly filter: Filter;
  readonly paint: Painter;
  readonly columns: () => number;
  readonly note: Note;
}

/** Prints a block for each invocation, then a summary. What belongs to no invocation is printed as it arrives. */
export function groupPresenter({ filter, paint, columns, note }: GroupOptions): Presenter {
  const flat = flatPresenter(filter, paint);
  const totals = summary();
  const held = new Map<string, HeldBlock>();
  const printed = new Map<string, { invocation: Invocation; seq: number }>();
  let heldSize = 0;
  let lastPrinted: 'nothing' | 'line' | 'block' = 'nothing';

  function blockOf(id: string): HeldBlock {
    let block = held.get(id);
    if (!block) {
      const earlier = printed.get(id);
      printed.delete(id);
      if (earlier) totals.count(earlier.invocation, -1);
      const invocation = earlier?.invocation ?? { id, warnings: 0, errors: 0 };
      block = { invocation, rows: [], printedSeq: earlier?.seq, size: 0, touched: 0 };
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

  function addRecord(block: HeldBlock, record: LogRecord): void {
    const time = Date.parse(record.timestamp);
    const shown = learnFromRecord(block.invocation, record, time);
    const thread = record.thread_id === undefined ? '' : ` ${paint('dim', `[thread ${record.thread_id}]`)}`;
    // Joining two or more parts makes a flat string. A concatenated one keeps all its pieces alive.
    const text = passesLevel(filter, record.level)
      ? [formatBody(shown, paint) + thread, ...formatException(shown, paint), ''].join('\n')
      : '';
    block.rows.push({ time, seq: record.seq, level: record.level, text });
    grow(block, ROW_COST + text.length);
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
    totals.count(invocation, 1);
    totals.countMissing(
      invocation,
      gaps.reduce((sum, { from, to }) => sum + to - from + 1, 0),
    );
    const isWanted =
      !filter.level ||
      rows.some(({ text }) => text) ||
      (invocation.outcome === 'failed' && passesLevel(filter, 'ERROR'));
    if (isWanted) yield* spaced('block', formatBlock(block, gaps, paint, columns()));
  }

  function* makeRoom(): Generator<string> {
    note('Too much to group at once: the oldest blocks were printed early, so an invocation may be split.');
    for (const block of held.values()) {
      if (heldSize <= MAX_HELD * 0.98) break;
      yield* release(block);
    }
  }

  function add(entry: Entry): Iterable<string> {
    if (entry.kind !== 'unreadable' && entry.event) {
      const { event } = entry;
      if (!passesInvocation(filter, event.functionName, event.invocationId)) return [];
      learnFromHost(blockOf(event.invocationId).invocation, event);
    } else if (entry.kind === 'record' && entry.record.invocation_id) {
      const { function_name: name, invocation_id: id } = entry.record;
      if (!passesInvocation(filter, name ?? held.get(id)?.invocation.functionName ?? null, id)) return [];
      addRecord(blockOf(id), entry.record);
    } else return spaced('line', flat.add(entry));
    return heldSize > MAX_HELD ? makeRoom() : [];
  }

  function* tick(): Generator<string> {
    const now = Date.now();
    const due = [...held.values()].filter(({ invocation: { outcome, announced }, touched }) =>
      outcome ? now - touched >= QUIET_MS.ended : !announced && now - touched >= QUIET_MS.open,
    );
    for (const block of inOrder(due)) yield* release(block);
  }

  function* end(): Generator<string> {
    for (const block of inOrder([...held.values()])) yield* release(block);
    yield* spaced('block', totals.format(paint));
  }

  return { add, tick, end };
}

function inOrder(blocks: HeldBlock[]): HeldBlock[] {
  const start = ({ invocation, rows }: HeldBlock) => invocation.start ?? (rows[0]?.time || 0);
  return blocks.sort((a, b) => start(a) - start(b));
}

// Many at once, because finding a Map's first key gets slower with every deletion until the Map is rebuilt.
function forgetOldest(printed: Map<string, unknown>): void {
  for (const id of printed.keys()) {
    if (printed.size <= MAX_PRINTED * 0.9) break;
    printed.delete(id);
  }
}
