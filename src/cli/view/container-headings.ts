import type { Item, Stage } from './item.ts';

/**
 * In a container, the host writes a line such as `info: Function.order[1]` above each message. When the message goes
 * into an invocation's block, that line would be left behind with nothing under it, so this stage drops it.
 */
export function withoutOrphanedHeadings(): Stage<Item> {
  let waiting: Item[] = [];

  function release(): Item[] {
    const items = waiting;
    waiting = [];
    return items;
  }

  function add(item: Item): Item[] {
    const heading = release();
    if (item.kind === 'text' && item.isHeading) {
      waiting = [item];
      return heading;
    }
    const subject = item.kind === 'record' ? item.record : item.kind === 'text' ? item.subject : undefined;
    return subject?.invocation_id ? [item] : [...heading, item];
  }

  return { add, tick: release, end: release };
}
