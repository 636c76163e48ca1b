import type { LogRecord } from '../../record/record.ts';
import { isErrorLevel, type Line, SHORT_ID_LENGTH, type Stage, stage } from './line.ts';
import { recent } from './recent.ts';

const REMEMBERED_INVOCATIONS = 5000;
const MAX_MESSAGE = 64 * 1024;
/** How many lines of other invocations may stand in the middle of an error's stack. */
const MAX_BETWEEN = 20;
/** On a pipe, a message is taken to be whole after this much quiet. */
const QUIET_MS = 150;
/** The inside or the end of an object or a table that the console has spread over several lines. */
const LOOKS_CONTINUED = /^\s{2,}\S|^\s?[\]}│├└]/;
/** A key is recognised as a secret only together with its first line. */
const OPEN_KEY = /-----BEGIN (?!.*-----END )/s;

/**
 * Completes console output from the records that came before it. Such a line never names its trace, and under
 * Core Tools 5 it has only the start of its invocation id.
 */
export function withIds(next: Stage<Line>): Stage<Line> {
  const known = recent<string, Pick<LogRecord, 'invocation_id' | 'trace_id'>>(REMEMBERED_INVOCATIONS);

  return stage(next, (line) => {
    const { invocation_id, trace_id } = line.record;
    if (!invocation_id) return next.add(line);
    const shortId = invocation_id.slice(0, SHORT_ID_LENGTH);
    const ids = known.get(shortId);
    const isSame = ids?.invocation_id?.startsWith(invocation_id);
    if (line.origin === 'console') return next.add(isSame ? { ...line, record: { ...line.record, ...ids } } : line);
    if (!isSame || (trace_id && !ids?.trace_id)) known.set(shortId, { invocation_id, trace_id });
    next.add(line);
  });
}

/** Joins the lines of one message of the console, such as an error and its stack, into one. */
export function joinedMessages(next: Stage<Line>): Stage<Line> {
  let open: Line | undefined;
  const between: Line[] = [];
  let touched = 0;

  function release(): void {
    if (open) next.add({ ...open, record: { ...open.record, message: open.record.message.trim() } });
    for (const line of between.splice(0)) next.add(line);
    open = undefined;
  }

  function add(line: Line): void {
    // A container's heading would be left with nothing under it when its message goes to an invocation.
    if (open?.isHeading && line.record.invocation_id) open = undefined;
    if (line.origin === 'console' && line.event?.type !== 'started' && line.event?.type !== 'succeeded') {
      if (open && !continues(open, line)) release();
      open = open ? join(open, line) : line;
      touched = Date.now();
    } else if (between.push(line) > MAX_BETWEEN || !isErrorLevel(open?.level)) release();
  }

  return stage(next, add, (isEnd) => {
    if (isEnd || Date.now() - touched >= QUIET_MS) release();
  });
}

function continues(open: Line, { record, level, event, continues }: Line): boolean {
  if (open.bytes > MAX_MESSAGE || open.record.invocation_id !== record.invocation_id) return false;
  if (continues) return true;
  return !event && ((!level && LOOKS_CONTINUED.test(record.message)) || OPEN_KEY.test(open.record.message));
}

function join(open: Line, line: Line): Line {
  const text = `${open.text}\n${line.text}`;
  if (open.isHeading) return { ...line, text };
  // A frame behind a tag such as `[Error]` has lost its indentation.
  const message = `${open.record.message}\n${line.record.message.replace(/^at /, '    at ')}`;
  const reason = `${open.event?.reason ?? ''}\n${line.event?.reason ?? line.record.message}`;
  const event = open.event && { ...open.event, reason };
  return { ...open, record: { ...open.record, message }, text, event, bytes: open.bytes + 1 + line.bytes };
}
