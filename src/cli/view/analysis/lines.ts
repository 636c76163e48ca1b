import { type Item, isErrorLevel, type Stage, type TextItem, textItem } from '../item.ts';
import { splitPrefix } from '../read/prefix.ts';
import { buildRecord, toText } from '../read/stored-record.ts';
import { isServerError, isSummary, isToolError, type Line } from './invocation.ts';

const MAX_MESSAGE = 64 * 1024;
/** How many lines of other invocations may stand in the middle of an error's stack. */
const MAX_BETWEEN = 20;
/** On a pipe, a message is taken to be whole after this much quiet. */
const QUIET_MS = 150;
/** The inside or the end of an object that `console.log` has spread over several lines. */
const LOOKS_CONTINUED = /^\s{2,}\S|^\s?[\]}]/;
/** A key is recognised as a secret only together with its first line. */
const OPEN_KEY = /-----BEGIN (?!.*-----END )/s;

/** Any item as a line. The host's `Executed` line gets its duration as a field, so that `--where` can find it. */
export function toLine(item: Item): Line {
  if (item.kind === 'record') {
    const { record, event, origin, bytes, writtenTime } = item;
    // Release 0.2 logged a returned 5xx as INFO, and the host calls it a success.
    const failed = isSummary(record)
      ? isServerError(toText(record.extra.status)) || isToolError(record)
      : isServerError(event?.status);
    return {
      record,
      event,
      origin,
      bytes,
      writtenTime,
      level: failed && !isErrorLevel(record.level) ? 'ERROR' : record.level,
    };
  }
  const { subject, message, event, bytes, ...text } = item.kind === 'text' ? item : textItem(item.text);
  // A line that tells nothing else may still have a time.
  const { timestamp, writtenTime } = subject ? { ...subject, writtenTime: text.writtenTime } : splitPrefix(text.text);
  const logger = item.kind === 'text' ? 'console' : 'unreadable';
  const fields = event?.durationMs === undefined ? undefined : { duration_ms: event.durationMs };
  const record = buildRecord({ logger, timestamp, ...subject, message: message.trim() }, fields ?? {});
  return { record, event, origin: 'console', bytes, writtenTime, level: subject?.level };
}

/** Joins the lines of one message of the console, such as an error and its stack, into one item. */
export function joinedMessages(): Stage<Item> {
  let open: TextItem | undefined;
  let between: Item[] = [];
  let touched = 0;

  function release(): Item[] {
    const items = open ? [open, ...between] : between;
    [open, between] = [undefined, []];
    return items;
  }

  function add(item: Item): Item[] {
    // A container's heading would be left with nothing under it when its message goes to an invocation.
    const subject = item.kind === 'record' ? item.record : item.kind === 'text' ? item.subject : undefined;
    if (open?.isHeading && subject?.invocation_id) open = undefined;
    const mayGoOn = item.kind === 'text' && item.event?.type !== 'started' && item.event?.type !== 'succeeded';
    if (!mayGoOn) {
      if (!isErrorLevel(open?.subject?.level) || between.length >= MAX_BETWEEN) return [...release(), item];
      between.push(item);
      return [];
    }
    const ready = open && continues(open, item) ? [] : release();
    open = open ? join(open, item) : item;
    touched = Date.now();
    return ready;
  }

  return { add, tick: () => (Date.now() - touched >= QUIET_MS ? release() : []), end: release };
}

function continues(open: TextItem, item: TextItem): boolean {
  if (open.bytes > MAX_MESSAGE || open.subject?.invocation_id !== item.subject?.invocation_id) return false;
  if (item.continues) return true;
  return !item.event && ((!item.subject?.level && LOOKS_CONTINUED.test(item.message)) || OPEN_KEY.test(open.message));
}

function join(open: TextItem, item: TextItem): TextItem {
  const text = `${open.text}\n${item.text}`;
  if (open.isHeading) return { ...item, text };
  // A frame behind a tag such as `[Error]` has lost its indentation.
  const message = `${open.message}\n${item.message.replace(/^at /, '    at ')}`;
  const event = open.event && {
    ...open.event,
    reason: `${open.event.reason ?? ''}\n${item.event?.reason ?? item.message}`,
  };
  return { ...open, text, event, message, bytes: open.bytes + 1 + item.bytes };
}
