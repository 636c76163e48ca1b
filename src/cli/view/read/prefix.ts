import { type Level, RANK } from '../../../record/level.ts';
import { toLevel } from './stored-record.ts';

const DATE = String.raw`\d{1,4}[./-]\d{1,2}[./-]\d{1,4},?[T ]|[A-Z][a-z]{2} [ \d]?\d `;
const TIME = String.raw`(?:${DATE})?\d{1,2}:\d\d:\d\d(?:[.,]\d{1,9})?(?:\s[AaPp][Mm])?(?:Z|[+-]\d\d:?\d\d)?`;
/** A process runner's name for the process: `api:dev: `, `packages/api dev: `, `api-1 | ` or `[api] `. */
const LABEL = String.raw`[^{"]{0,100}?[:|│>)\]\t]\s{0,20}`;
const LABELLED_TIME = new RegExp(String.raw`(${LABEL}|\s{0,20})??\[?(${TIME})(?:\]|(?=[\s:]|$)):?`, 'y');
/** `[Error]`, `api-1 |`, or the `ERROR -` of App Service's lines about a container. */
const TAG = /\s{0,20}(?:\[(?!invocation )([^\]{"]{1,60})\]|[\w.-]{1,60} +\||(INFO|WARN|WARNING|ERROR) +-(?= ))/y;
const ISO_TIME = /^(\d{4}-\d\d-\d\d)[T ]([\d:.,]+)(Z|[+-][\d:]+)?$/;
const NOT_A_LABEL = /^\s*(?:at |Stack:|Exec|[\w.]*(?:Error|Exception)\b)/;
const MAX_PARTS = 8;

/** What stands before the message on a line of console output. */
export interface Prefix {
  /** The process runner's label before the time, or the empty string. */
  readonly label: string;
  /** Text of no known kind between the prefix and the message, such as syslog's `box func[812]: `. */
  readonly filler?: string;
  /** The last time in the prefix, as written, or the empty string. */
  readonly writtenTime: string;
  /** That time in ISO 8601. It is empty unless the date was written that way, since other forms name no zone. */
  readonly timestamp: string;
  /** The level that a tag such as `[Error]` names. Of several, the most severe counts, and `[INFO]` gives way to any. */
  readonly level: Level | undefined;
  /** The rest of the line, with its indentation. */
  readonly body: string;
}

/** A prefix is any run of times and tags in brackets. Before a time there may be a label of any kind. */
export function splitPrefix(text: string, usualLabel = ''): Prefix {
  let label = text.startsWith(usualLabel) ? usualLabel : '';
  let end = label.length;
  let writtenTime = '';
  let level: Level | undefined;
  for (let part = 0; part < MAX_PARTS; part++) {
    LABELLED_TIME.lastIndex = TAG.lastIndex = end;
    const [timed, before = '', time = ''] = LABELLED_TIME.exec(text) ?? [];
    const [tagged, bracketed, word] = TAG.exec(text) ?? [];
    const tag = bracketed ?? word;
    const tagLevel = tag === 'log' ? 'INFO' : toLevel(tag);
    // After the first time, only a time in brackets is taken for a prefix, since a message may mention one too.
    const isPrefix = timed && !NOT_A_LABEL.test(before) && (writtenTime === '' || timed.includes(`[${time}]`));
    if (isPrefix && !tagLevel) {
      if (writtenTime === '') label = text.slice(0, end) + before;
      writtenTime = time;
      end += timed.length;
    } else if (tagged) {
      // A message may begin with a tag of its own, and that must not turn an error into less.
      if (tagLevel && (!level || level === 'INFO' || RANK[tagLevel] > RANK[level])) level = tagLevel;
      end += tagged.length;
    } else break;
  }
  return { label, writtenTime, timestamp: isoTime(writtenTime), level, body: text.slice(end) };
}

// The host writes UTC, and the log stream leaves out the Z.
function isoTime(written: string): string {
  const [, date, clock = '', zone = 'Z'] = ISO_TIME.exec(written) ?? [];
  return date ? `${date}T${clock.replace(',', '.')}${zone}` : '';
}
