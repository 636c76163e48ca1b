import type { Level } from '../../../record/level.ts';
import { isErrorLevel, type Subject, type TextItem, textItem } from '../item.ts';
import { recent } from '../recent.ts';
import { functionOfCategory, HOST_MESSAGE_START, type HostMessage, hostMessage } from './host-message.ts';
import { type Prefix, splitPrefix } from './prefix.ts';

/** In a container, the host writes `fail: Function.order[3]`, and then the message on indented lines. */
const CONTAINER_HEADING = /^(trce|dbug|info|warn|fail|crit): ([\w.-]{1,200})\[\d+\]$/;
const CONTAINER_LEVELS: Record<string, Level> = {
  trce: 'TRACE',
  dbug: 'DEBUG',
  info: 'INFO',
  warn: 'WARNING',
  fail: 'ERROR',
  crit: 'CRITICAL',
};
/** Core Tools 5 writes `[error]  order  text`. */
const FUNCTION_COLUMN = /^ {2,}([\w-]{1,200}) {2}\S/;
const ERROR_HEADING = /^(?:Result: Failure|(?:Uncaught )?[\w.]{0,150}(?:Error|Exception)(?: \[\w+\])?: )/;
/** Core Tools writes an exception of the host as `Its.Assembly: message`, under a message that may be of any kind. */
const HOST_EXCEPTION = /^(?:System|Microsoft|Azure|Grpc|Newtonsoft)(?:\.[A-Z]\w{0,60}){1,9}: \S/;
const PART_OF_EXCEPTION =
  /^(?:at \S|Result: Failure|(?:Type|Exception|Stack|Require stack|Caused by):|\[cause\]|---|- \S*[\\/]|[A-Z]\w+\.[A-Z][\w.]+ ?:|\.$)/;
const FRAME = /^\s+at \S/;
/** An error's message may run over several lines of any kind. They are taken to be its own within these bounds. */
const MESSAGE = { start: /^(?!.*Stack:).*Result: Failure|^Worker was unable to load/, lines: 100, ms: 10 };
/** The host writes a failure's exception no later than this after the line that announces it. */
const MAX_DELAY_MS = 5000;

/** The last message, which the next line may continue. */
interface OpenMessage {
  readonly subject: Subject;
  readonly isFailure: boolean;
  prefix: Prefix;
  /** How many more lines of any kind may be part of an error's message. */
  freeLines: number;
}

/** A function's latest failure. Its id is null if two invocations failed at once, and either could be meant. */
interface Failure {
  readonly id: string | null;
  readonly prefix: Prefix;
  isExplained: boolean;
}

/** Gives each line that is not a record a level, a function and an invocation, wherever the text tells. */
export function hostLines(): { read(text: string): TextItem } {
  const failures = recent<string, Failure>(100);
  let open: OpenMessage | undefined;
  let heading: Subject | undefined;
  /** The prefix of the last line that was known to be the host's. */
  let usual: Prefix | undefined;

  function read(text: string): TextItem {
    // Text that was copied from a web page has no-break spaces.
    const prefix = findPrefix(text.replaceAll('\u00a0', ' '), usual);
    const body = prefix.body.trimStart();
    if (body === '') return textItem(text, body);
    if (!/^\s{4}/.test(prefix.body)) heading = undefined;
    const known = hostMessage(body);
    if (known || prefix.level) usual = prefix;
    const isHeading = CONTAINER_HEADING.test(body);
    const isOwnMessage = known?.event || isHeading;
    if (open && !isOwnMessage && continues(open, prefix, known, heading !== undefined))
      return extend(open, text, prefix);

    const subject = subjectOf(prefix, known);
    const isFailure = known?.event?.type === 'failed' || known?.event?.type === 'timed out';
    const isOtherProcess = open && !isSameProcess(open.prefix, prefix) && !subject.level;
    // Another invocation may start or end in the middle of a stack.
    if (!isOtherProcess && (isFailure || !known?.event)) {
      open = subject.level && { subject, isFailure, prefix, freeLines: MESSAGE.start.test(body) ? MESSAGE.lines : 0 };
    }
    if (!subject.level) return textItem(text, body);
    return { ...textItem(text, body), subject, event: known?.event, isHeading, writtenTime: prefix.writtenTime };
  }

  function extend(message: OpenMessage, text: string, prefix: Prefix): TextItem {
    const { subject, isFailure } = message;
    const body = prefix.body.trim();
    const isFrame = body.startsWith('at ');
    if (isFrame || /^Stack: ?\.?$/.test(body)) message.freeLines = 0;
    else message.freeLines = MESSAGE.start.test(body) ? MESSAGE.lines : message.freeLines - 1;
    if (prefix.writtenTime) message.prefix = prefix;
    const failure = isFailure ? failures.get(subject.function_name ?? '') : undefined;
    if (failure) failure.isExplained = true;
    const event = isFailure ? ({ type: 'failed', reason: isFrame ? `    ${body}` : body } as const) : undefined;
    return { ...textItem(text, body), subject, event, continues: true };
  }

  function subjectOf(prefix: Prefix, known: HostMessage | undefined): Subject {
    const body = prefix.body.trimStart();
    const base = { timestamp: prefix.timestamp, logger: 'host', invocation_id: null, trace_id: null };
    const [, word = '', category] = CONTAINER_HEADING.exec(body) ?? [];
    if (category) {
      const function_name = functionOfCategory(category) ?? null;
      heading = { ...base, level: CONTAINER_LEVELS[word], logger: category, function_name };
      return heading;
    }
    // The log tail on Linux tags every line `[INFO]`, so the text itself knows better than that tag.
    const tagged = heading?.level ?? (prefix.level === 'INFO' ? undefined : prefix.level);
    const isException = ERROR_HEADING.test(body) || (!prefix.level && HOST_EXCEPTION.test(body));
    const column = prefix.level && isFromVersion5(prefix) && FUNCTION_COLUMN.exec(prefix.body)?.[1];
    return {
      ...base,
      level: tagged ?? known?.level ?? (isException ? 'ERROR' : prefix.level),
      function_name: known?.functionName ?? heading?.function_name ?? (column || null),
      invocation_id: known ? invocationOf(known, prefix) : null,
    };
  }

  /** An exception names only its function, so it belongs to that function's failure just before it. */
  function invocationOf({ functionName = '', invocationId, level, event }: HostMessage, prefix: Prefix): string | null {
    if (!event || level !== 'ERROR') return invocationId ?? null;
    const last = failures.get(functionName);
    if (invocationId) {
      const isRival = last && !last.isExplained && last.id !== invocationId && delay(last.prefix, prefix) <= MESSAGE.ms;
      failures.set(functionName, { id: isRival ? null : invocationId, prefix, isExplained: Boolean(event.reason) });
      return invocationId;
    }
    if (!last || delay(last.prefix, prefix) > MAX_DELAY_MS) return null;
    last.isExplained = true;
    return last.id;
  }

  return { read };
}

/** The text before a well-known message is a prefix, whatever it is. Later lines are expected to have it too. */
function findPrefix(text: string, usual: Prefix | undefined): Prefix {
  const prefix = splitPrefix(text, usual?.label);
  const start = HOST_MESSAGE_START.exec(prefix.body.slice(0, 300))?.index ?? 0;
  const before = prefix.body.slice(0, start).trimEnd();
  const filler = before === '' || /"|Exception|^\s*(?:System|Microsoft)\./.test(before) ? usual?.filler : before;
  return filler && prefix.body.startsWith(filler)
    ? { ...prefix, filler, body: prefix.body.slice(filler.length) }
    : prefix;
}

/** Core Tools 5 writes the time of day alone. */
function isFromVersion5({ writtenTime }: Prefix): boolean {
  return /^\d\d:\d\d:\d\d$/.test(writtenTime);
}

function continues(
  open: OpenMessage,
  prefix: Prefix,
  known: HostMessage | undefined,
  isUnderHeading: boolean,
): boolean {
  const before = open.prefix;
  if (!isSameProcess(before, prefix) || known) return false;
  if (isUnderHeading) return true;
  // The log stream and Core Tools 5 put their prefix before the first line of a message only.
  const prefixesOnce = isFromVersion5(before) || (before.level && before.writtenTime);
  if (prefixesOnce && !prefix.level && !prefix.writtenTime) return true;
  const apart = delay(before, prefix);
  if (apart > MAX_DELAY_MS) return false;
  if (!isErrorLevel(open.subject.level)) return FRAME.test(prefix.body);
  if (PART_OF_EXCEPTION.test(prefix.body.trimStart())) return true;
  return open.freeLines > 0 && prefix.level === before.level && apart <= MESSAGE.ms;
}

function isSameProcess(first: Prefix, second: Prefix): boolean {
  return first.label === second.label && first.filler === second.filler;
}

/** The milliseconds between two lines. It is 0 for times that are written alike, and `NaN` where it cannot be known. */
function delay(first: Prefix, second: Prefix): number {
  if (first.writtenTime === second.writtenTime) return 0;
  return Math.abs(Date.parse(second.timestamp) - Date.parse(first.timestamp));
}
