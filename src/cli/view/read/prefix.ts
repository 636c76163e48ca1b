import { type Level, RANK } from '../../../record/level.ts';
import { toLevel } from './stored-record.ts';

const DATE = String.raw`\d{1,4}[./-]\d{1,2}[./-]\d{1,4},?[T ]|[A-Z][a-z]{2} [ \d]?\d `;
const TIME = String.raw`(?:${DATE})?\d{1,2}:\d\d:\d\d(?:[.,]\d{1,9})?(?:\s[AaPp][Mm])?(?:Z|[+-]\d\d:?\d\d)?`;
/** What other programs put before a line to name its process. None of them can be mistaken for a sentence. */
const LABELS = [
  String.raw`[^\s"]{1,100} +[|│»›]`, // Docker Compose
  String.raw`\[(?!invocation )[^\]{"]{1,150}\]`, // concurrently, kubectl --prefix
  String.raw`[@\w./-]{1,100}:[\w:-]{1,60}:(?= )|[\w.-]{0,60}/[\w./-]{1,100} [\w:-]{1,60}:(?= )`, // Turborepo, pnpm
  String.raw`[\w.-]{1,100} [\w.-]{1,100}\[\d+\]:`, // syslog
  String.raw`[^{"\t]{1,100}\t(?=(?:[^{"\t]{1,100}\t)?\ufeff?\d{4}-)\ufeff?`, // GitHub Actions
  String.raw`[^\s"]{1,100}[:>)](?= +\[${TIME}\])`,
];
/** A time, a level, the stream in a log of Kubernetes, or a label. Deeper indentation belongs to the message. */
const PART = new RegExp(
  String.raw`(?:^ {0,20}| {0,3})(?:\[(?<framed>${TIME})\]:?|(?<bare>${TIME})(?=[\s:]|$):?|(?<word>\[\w+\]|[A-Z]{4,7} +-(?= ))|std(?:out|err) [FP](?= |$)|(?<label>${LABELS.join('|')}))`,
  'y',
);
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ]([\d:.,]+)(Z|[+-][\d:]+)?$/;
const MAX_PARTS = 8;

/** What stands before the message on a line of console output. */
export interface Prefix {
  /** The labels, which tell one process from another, or the empty string. */
  readonly label: string;
  /** The last time in the prefix, as written, or the empty string. */
  readonly writtenTime: string;
  /** That time in ISO 8601. It is empty unless the date was written that way, since other forms name no zone. */
  readonly timestamp: string;
  /** The level that a tag such as `[Error]` names. Of several, the most severe counts, and `[INFO]` gives way to any. */
  readonly level: Level | undefined;
  /** Core Tools 5 writes `[error]  order  text`. */
  readonly functionName: string | undefined;
  /** The rest of the line, with its indentation. */
  readonly body: string;
}

/**
 * Only known kinds of prefix are taken off, and no label after the host's own time or level. The rest is what the app
 * logged, and a record or a line of the host in the middle of that may be a user's text.
 */
export function splitPrefix(text: string): Prefix {
  let [label, writtenTime, end, isHosts] = ['', '', 0, false];
  let level: Level | undefined;
  for (let count = 0; count < MAX_PARTS && !text.startsWith('{"', end); count++) {
    PART.lastIndex = end;
    const match = PART.exec(text);
    if (!match) break;
    const { framed, bare, word, label: name } = match.groups ?? {};
    const named = word === '[log]' ? 'INFO' : toLevel(word?.replace(/\W/g, ''));
    const other = named ? undefined : (name ?? word);
    if (isHosts && (bare || other) && !/^ *\[\d{4}-/.test(text.slice(PART.lastIndex))) break;
    // A message may begin with a tag of its own, and that must not turn an error into less.
    if (named && (!level || level === 'INFO' || RANK[named] > RANK[level])) level = named;
    isHosts ||= Boolean(framed || named);
    writtenTime = framed ?? bare ?? writtenTime;
    label += other ?? '';
    end = PART.lastIndex;
  }
  const column = level && isFromVersion5(writtenTime) ? /^ {2,}([\w-]{1,200})(?: {2}|$)/.exec(text.slice(end)) : null;
  // The host writes UTC, and the log stream leaves out the Z.
  const [, date, clock = '', zone = 'Z'] = ISO_TIME.exec(writtenTime) ?? [];
  const timestamp = date ? `${date}T${clock.replace(',', '.')}${zone}` : '';
  const body = text.slice(end + (column?.[0].length ?? Number(end > 0 && text[end] === ' ')));
  return { label, writtenTime, timestamp, level, functionName: column?.[1], body };
}

/** Core Tools 5 writes the time of day alone. */
export function isFromVersion5(writtenTime: string): boolean {
  return /^\d\d:\d\d:\d\d$/.test(writtenTime);
}
