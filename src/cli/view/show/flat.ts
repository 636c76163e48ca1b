import { formatColor, type Painter, printable } from '../../../record/color.ts';
import type { Entry, Presenter } from '../entry.ts';
import { type Filter, isFiltering, passesInvocation, passesLevel } from '../filter.ts';

const TIME_PREFIX = /^\[\d{4}-[^\]]*\]/;

/** Prints each entry as it arrives. */
export function flatPresenter(filter: Filter, paint: Painter): Presenter {
  function add(entry: Entry): string[] {
    if (entry.kind === 'record') {
      const { record } = entry;
      const passes =
        passesLevel(filter, record.level) && passesInvocation(filter, record.function_name, record.invocation_id);
      return passes ? [formatColor(record, paint)] : [];
    }
    // Whether it would match a filter cannot be known, so it is always shown.
    if (entry.kind === 'unreadable') {
      return entry.text.split('\n').map((line) => `${paint('magenta', '(unreadable)')} ${printable(line)}`);
    }
    if (isFiltering(filter)) return [];
    // Core Tools lays out its list of functions with tabs, which are harmless.
    const text = entry.text.split('\t').map(printable).join('\t');
    if (entry.event) return [paint(entry.event.type === 'failed' ? 'red' : 'dim', text)];
    return [text.replace(TIME_PREFIX, (prefix) => paint('dim', prefix))];
  }
  return { add, tick: () => [], end: () => [] };
}
