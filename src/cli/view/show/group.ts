import { functionTotals } from '../analysis/functions.ts';
import type { Gathered } from '../analysis/gather.ts';
import { hasRows } from '../filter.ts';
import type { Item } from '../item.ts';
import { formatBlock } from './block.ts';
import { flatPrinter, type Printer, type Screen } from './flat.ts';
import { formatTable } from './table.ts';

/** Prints a block for each invocation, then a table of functions. What belongs to no invocation is printed as it arrives. */
export function groupPrinter(screen: Screen): Printer<Gathered | Item> {
  const { filter, paint, columns, tally } = screen;
  const flat = flatPrinter(screen);
  const totals = functionTotals();
  let lastPrinted: 'nothing' | 'line' | 'block' = 'nothing';

  function* spaced(kind: 'line' | 'block', lines: Iterable<string>): Generator<string> {
    let apart = lastPrinted === 'block' || (lastPrinted === 'line' && kind === 'block');
    for (const line of lines) {
      if (apart) yield '';
      apart = false;
      lastPrinted = kind;
      yield line;
    }
  }

  function add(part: Gathered | Item): Iterable<string> {
    if ('kind' in part) return spaced('line', flat.add(part));
    if (part.isEarly)
      tally.note('Too much to group at once: the oldest blocks were printed early, so an invocation may be split.');
    totals.add(part);
    if (!hasRows(filter, part)) {
      tally.hid(part.lines);
      return [];
    }
    tally.matched();
    return spaced('block', formatBlock(part, filter, paint, columns()));
  }

  return { add, end: () => spaced('block', formatTable(totals.table(), paint, columns())) };
}
