import { LEVELS, type Level } from '../../../record/level.ts';
import type { LogRecord } from '../../../record/record.ts';
import type { JsonObject } from '../json.ts';
import { type HostEvent, isErrorLevel, type Line, SHORT_ID_LENGTH } from '../line.ts';
import { recent } from '../recent.ts';
import { functionOfCategory, type HostMessage, hostMessage } from './host-message.ts';
import { isFromVersion5, type Prefix } from './prefix.ts';
import { textLine } from './stored-record.ts';

/** In a container, the host writes `fail: Function.order[3]`, and then the message on indented lines. */
const CONTAINER_HEADING = /^(trce|dbug|info|warn|fail|crit): ([\w.-]{1,200})\[\d+\]$/;
const CONTAINER_LEVELS = ['trce', 'dbug', 'info', 'warn', 'fail', 'crit'];
/** What the host says about itself, whether or not an invocation is running. */
const ABOUT_THE_HOST =
  /^(?:Host (?:lock|started|initialized|state)|Job host |Worker process |Stopping |Restarting |\[[a-z]+\] {2})/;
/** The categories under which the host writes what the app logged. */
const APP_CATEGORY = /^(?:Function\.|Host\.Function\.Console$)/;
const MAX_RUNNING = 1000;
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

/** What a line is about, as far as it tells. */
interface Subject extends Pick<LogRecord, 'timestamp' | 'logger' | 'function_name' | 'invocation_id'> {
  readonly level: Level | undefined;
}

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

/** Gives each line that is not a record a level, a function and an invocation, wherever the lines so far tell. */
export function hostLines(): { read(text: string, prefix: Prefix): Line; notice(line: Line): Line } {
  const failures = recent<string, Failure>(100);
  const headings = recent<string, Subject | false>(100);
  /** The invocations that have not ended, by short id, with the line that announced each. */
  const running = new Map<string, { subject: Subject; prefix: Prefix } | undefined>();
  let open: OpenMessage | undefined;

  function read(text: string, prefix: Prefix): Line {
    const body = prefix.body.trimStart();
    if (body === '') return textLine(text, body);
    const [, word = '', category] = CONTAINER_HEADING.exec(body) ?? [];
    const heading = (/^\s{4}/.test(prefix.body) && headings.get(prefix.label)) || undefined;
    const known = hostMessage(body);
    // Indentation is kept, but not the padding after a level or under a heading.
    const message = prefix.level ? body : prefix.body.replace(heading ? /^ {1,6}/ : '', '');
    const plain = textLine(text, message, prefix.timestamp);
    const subject = subjectOf(prefix, known, heading);
    if (category) {
      const level = LEVELS[CONTAINER_LEVELS.indexOf(word)];
      Object.assign(subject, { level, logger: category, function_name: functionOfCategory(category) ?? null });
    }
    if (!heading) headings.set(prefix.label, category ? subject : false);
    if (open && !category && !known && continues(open, prefix, heading !== undefined))
      return extend(open, plain, prefix);

    const id = known?.invocationId?.slice(0, SHORT_ID_LENGTH);
    if (id && known?.event?.type !== 'started') running.delete(id);
    else if (id && running.size < MAX_RUNNING) running.set(id, { subject, prefix });
    const isApps = heading ? APP_CATEGORY.test(heading.logger) : !category && !ABOUT_THE_HOST.test(body);
    if (isApps && !known?.event) Object.assign(subject, onlyRunning(subject, prefix));

    const isFailure = known?.event?.type === 'failed' || known?.event?.type === 'timed out';
    const isOtherProcess = open && open.prefix.label !== prefix.label && !subject.level;
    // Another invocation may start or end in the middle of a stack.
    if (!isOtherProcess && (isFailure || !known?.event)) {
      const freeLines = MESSAGE.start.test(body) ? MESSAGE.lines : 0;
      open = subject.level && !category ? { subject, isFailure, prefix, freeLines } : undefined;
    }
    const place = {
      isHeading: Boolean(category),
      continues: heading && !known?.event,
      writtenTime: prefix.writtenTime,
    };
    return { ...about(plain, subject, known?.event), ...place };
  }

  /** A plain line has no id. It is given one only if a single invocation is running, and nothing speaks against it. */
  function onlyRunning({ function_name }: Subject, prefix: Prefix): Partial<Subject> | undefined {
    const [only] = running.size === 1 ? running.values() : [];
    if (!only || only.prefix.label !== prefix.label || !only.prefix.writtenTime !== !prefix.writtenTime)
      return undefined;
    if (function_name && function_name !== only.subject.function_name) return undefined;
    return { invocation_id: only.subject.invocation_id, function_name: only.subject.function_name };
  }

  /** An invocation that began before the input did is known only by its records. */
  function notice(line: Line): Line {
    const { invocation_id, late, resent } = line.record;
    const id = invocation_id?.slice(0, SHORT_ID_LENGTH);
    if (running.size < MAX_RUNNING && id && !late && !resent && !running.has(id)) running.set(id, undefined);
    return line;
  }

  function extend(message: OpenMessage, plain: Line, prefix: Prefix): Line {
    const { subject, isFailure } = message;
    const body = prefix.body.trim();
    const isFrame = body.startsWith('at ');
    if (isFrame || /^Stack: ?\.?$/.test(body)) message.freeLines = 0;
    else message.freeLines = MESSAGE.start.test(body) ? MESSAGE.lines : message.freeLines - 1;
    if (prefix.writtenTime) message.prefix = prefix;
    const failure = isFailure ? failures.get(subject.function_name ?? '') : undefined;
    if (failure) failure.isExplained = true;
    const event = isFailure ? ({ type: 'failed', reason: isFrame ? `    ${body}` : body } as const) : undefined;
    return { ...about(plain, subject, event), continues: true };
  }

  function subjectOf(prefix: Prefix, known: HostMessage | undefined, heading: Subject | undefined): Subject {
    const body = prefix.body.trimStart();
    // The log tail on Linux tags every line `[INFO]`, and the host most of the console, so the text knows better.
    const stated = heading?.level ?? prefix.level;
    const tagged = stated === 'INFO' && !heading?.logger.endsWith('.User') ? undefined : stated;
    const isException = ERROR_HEADING.test(body) || (!stated && HOST_EXCEPTION.test(body));
    const level = tagged ?? known?.level ?? (isException ? 'ERROR' : stated);
    return {
      timestamp: prefix.timestamp,
      level,
      logger: known?.event ? 'host' : (heading?.logger ?? (level ? 'host' : 'console')),
      function_name: known?.functionName ?? heading?.function_name ?? prefix.functionName ?? null,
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

  return { read, notice };
}

/** The host's `Executed` line gets its duration as a field, so that `--where` can find it. */
function about(line: Line, { level, ...subject }: Subject, event: HostEvent | undefined): Line {
  const extra: JsonObject = event?.durationMs === undefined ? {} : { duration_ms: event.durationMs };
  return { ...line, level, event, record: { ...line.record, ...subject, level: level ?? 'INFO', extra } };
}

function continues(open: OpenMessage, prefix: Prefix, isUnderHeading: boolean): boolean {
  const before = open.prefix;
  if (before.label !== prefix.label) return false;
  if (isUnderHeading) return true;
  // The log stream and Core Tools 5 put their prefix before the first line of a message only.
  const prefixesOnce = isFromVersion5(before.writtenTime) || (before.level && before.writtenTime);
  if (prefixesOnce && !prefix.level && !prefix.writtenTime) return true;
  const apart = delay(before, prefix);
  if (apart > MAX_DELAY_MS) return false;
  if (!isErrorLevel(open.subject.level)) return FRAME.test(prefix.body);
  if (PART_OF_EXCEPTION.test(prefix.body.trimStart())) return true;
  return open.freeLines > 0 && prefix.level === before.level && apart <= MESSAGE.ms;
}

/** The milliseconds between two lines. It is 0 for times that are written alike, and `NaN` where it cannot be known. */
function delay(first: Prefix, second: Prefix): number {
  if (first.writtenTime === second.writtenTime) return 0;
  return Math.abs(Date.parse(second.timestamp) - Date.parse(first.timestamp));
}
