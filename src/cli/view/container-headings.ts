import type { Entry, Stage } from './entry.ts';

/**
 * In a container, the host writes a line such as `info: Function.order[1]` above each message. When the message goes
 * into an invocation's block, that line would be left behind with nothing under it, so this stage drops it.
 */
export function withoutOrphanedHeadings(): Stage<Entry> {
  let waiting: Entry[] = [];

  function release(): Entry[] {
    const entries = waiting;
    waiting = [];
    return entries;
  }

  function add(entry: Entry): Entry[] {
    const heading = release();
    if (entry.kind === 'text' && entry.isHeading) {
      waiting = [entry];
      return heading;
    }
    const subject = entry.kind === 'record' ? entry.record : entry.kind === 'text' ? entry.subject : undefined;
    return subject?.invocation_id ? [entry] : [...heading, entry];
  }

  return { add, tick: release, end: release };
}
