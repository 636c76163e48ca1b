import type { Item, RecordItem, Stage, Subject, TextItem } from './item.ts';
import { buildRecord } from './read/stored-record.ts';

/** A plain line takes in the lines that continue it, up to this many characters. */
const MAX_MESSAGE = 60_000;

/**
 * Readies console output for the invocations' blocks. A plain line that belongs to an invocation becomes a record, with
 * the lines that continue it. A container's heading, such as `info: Function.order[1]`, is dropped when its message
 * goes into a block, because it would be left behind with nothing under it.
 */
export function withoutOrphanedHeadings(): Stage<Item> {
  let waiting: TextItem | undefined;

  function release(): Item[] {
    const item = waiting;
    waiting = undefined;
    return item ? [item.subject?.invocation_id ? asRecord(item, item.subject) : item] : [];
  }

  function add(item: Item): Item[] {
    const id = item.kind === 'record' ? item.record.invocation_id : item.kind === 'text' && item.subject?.invocation_id;
    if (id && waiting?.isHeading) waiting = undefined;
    if (item.kind !== 'text' || item.event || !(id || item.isHeading)) return [...release(), item];
    if (waiting && id && item.continues && waiting.message.length < MAX_MESSAGE) {
      waiting = {
        ...waiting,
        message: `${waiting.message}\n${item.message.replace(/^at /, '    at ')}`,
        bytes: waiting.bytes + item.bytes,
      };
      return [];
    }
    const before = release();
    waiting = item;
    return before;
  }

  return { add, tick: release, end: release };
}

function asRecord({ message, bytes, writtenTime = '' }: TextItem, subject: Subject): RecordItem {
  // A time in whole seconds would put the line before records that were logged earlier.
  const timestamp = /:\d\d:\d\d[.,]\d/.test(writtenTime) ? subject.timestamp : '';
  return { kind: 'record', record: buildRecord({ ...subject, timestamp, message }, {}), origin: 'host', bytes };
}
