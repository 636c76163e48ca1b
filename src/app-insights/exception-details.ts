import { splitMark } from '../record/cut.ts';
import { cutText, jsonBytes } from './size.ts';

/** One error's lines in a record's `exception` text. `outerId` is the `id` of the error that wraps it. */
interface Section {
  readonly id: number;
  readonly outerId: number | undefined;
  /** How far the lines after its first are indented. */
  readonly indent: number;
  readonly heading: string[];
  readonly frames: string[];
}

/** The schema's limit for a type, a method and a file name. */
const MAX_NAME = 1024;
/** The errors' share of the 64 kB that one row may take. The rest is for its properties. */
const MAX_BYTES = 40_000;
/** A message can quote any number of `Caused by:` lines. Those beyond this many errors stay text. */
const MAX_SECTIONS = 24;
/** Room for one entry's keys, numbers and punctuation. */
const ENTRY_BYTES = 128;

const NEXT_ERROR = /^( *)(?:Caused by|Error (\d+) of \d+): (.*)$/s;
const FRAME = /^ {4,}at (.+)$/;
const TYPE_AND_MESSAGE = /^([\w$.]+(?: \[\w+\])?)(?:: (.*))?$/s;
const ERROR_NAME = /Error|Exception/;
const POSITION = /:(\d{1,9})(?::\d+)?$/;

/**
 * The error, its causes and its aggregated errors, read back from a record's `exception`. That text is the only source,
 * because it has been redacted and the error itself has not. `type` is the record's `error.type`.
 */
export function exceptionDetails(exception: string, type: string | undefined): object[] {
  const sections = sectionsOf(exception);
  const budget = Math.floor(MAX_BYTES / sections.length) - ENTRY_BYTES;
  return sections.map((section, index) => detailsOf(section, index === 0 ? type : undefined, budget));
}

function sectionsOf(exception: string): Section[] {
  const [first = '', ...lines] = exception.split('\n');
  let current: Section = { id: 1, outerId: undefined, indent: 0, heading: [first], frames: [] };
  const sections = [current];
  for (const line of lines) {
    const frame = FRAME.exec(line)?.[1];
    const next = frame === undefined && sections.length < MAX_SECTIONS ? NEXT_ERROR.exec(line) : null;
    if (frame !== undefined) current.frames.push(frame);
    else if (!next) current.heading.push(line.replace(' '.repeat(current.indent), ''));
    else {
      const [, { length: indent } = '', position, heading = ''] = next;
      const peers = sections.filter((section) => section.indent === indent);
      // An error's cause is listed before its aggregated errors, so the last error is not always their owner.
      const aggregate = position ? peers.findLast((peer) => peer.heading[0]?.startsWith('Aggregate')) : undefined;
      const outerId = (aggregate ?? peers.at(-1) ?? current).id;
      const id = sections.length + 1;
      current = { id, outerId, indent: position ? indent + 2 : indent, heading: [heading], frames: [] };
      sections.push(current);
    }
  }
  return sections;
}

function detailsOf(section: Section, knownType: string | undefined, budget: number): object {
  const { id, outerId } = section;
  const heading = section.heading.join('\n');
  const [type, text] = splitHeading(heading, section, knownType);
  const typeName = cutText(type, Math.min(MAX_NAME, budget / 4), jsonBytes);
  // The service refuses an empty message.
  const message = cutText(text.trim() === '' ? typeName : text, budget / 3, jsonBytes);
  const room = budget - jsonBytes(typeName) - jsonBytes(message);

  const frames = section.frames.map(frameOf);
  const parsedStack = withoutMiddle(frames, room);
  if (parsedStack.length > 0) {
    const [, cutFromRecord] = splitMark(section.frames.at(-1) ?? '');
    const hasFullStack = parsedStack.length === frames.length && cutFromRecord === 0;
    return { id, outerId, typeName, message, hasFullStack, parsedStack };
  }
  const stack = cutText(heading || typeName, Math.min(room, budget / 3), jsonBytes);
  return { id, outerId, typeName, message, hasFullStack: false, stack };
}

function splitHeading(heading: string, { frames }: Section, known?: string): [type: string, message: string] {
  if (known) return [known, heading.startsWith(`${known}: `) ? heading.slice(known.length + 2) : heading];
  const [, type = 'Error', message = heading] = TYPE_AND_MESSAGE.exec(heading) ?? [];
  // A cause may be plain text, such as "timeout" or "db: down", whose first word is no type.
  return frames.length > 0 || ERROR_NAME.test(type) ? [type, message] : ['Error', heading];
}

/** Reads V8's two forms: `method (file:line:column)` and `file:line:column`. The schema has no place for a column. */
function frameOf(text: string, level: number): object {
  const open = text.endsWith(')') ? text.indexOf(' (') : -1;
  const method = open > 0 ? cutText(text.slice(0, open), MAX_NAME) : '<anonymous>';
  const place = open > 0 ? text.slice(open + 2, -1) : text.replace(/^async /, '');
  const position = POSITION.exec(place);
  const fileName = cutText(place.slice(0, position?.index), MAX_NAME);
  return position ? { level, method, fileName, line: Number(position[1]) } : { level, method, fileName };
}

/** As many frames as fit, from both ends: where it was thrown, and where the work began. */
function withoutMiddle(frames: object[], budget: number): object[] {
  const bytes = jsonBytes(frames);
  if (bytes <= budget || frames.length === 0) return frames;
  const count = Math.max(0, Math.floor((frames.length * budget) / bytes));
  return withoutMiddle(frames.toSpliced(Math.ceil(count / 2), frames.length - count), budget);
}
