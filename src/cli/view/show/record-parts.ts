import {
  formatErrorFacts,
  formatFields,
  formatFlags,
  formatSource,
  type Painter,
  printable,
} from '../../../record/color.ts';
import type { JsonValue, LogRecord } from '../../../record/record.ts';
import { asException, holdsWorkerError } from '../read/failure.ts';
import { isObject } from '../read/json.ts';
import { toNumber, toText } from '../read/stored-record.ts';
import { liftErrors } from './field-errors.ts';
import { foldFrames, formatStack } from './stack.ts';
import { duration } from './units.ts';

/** `context.error(error)` logs the error's stack as the message. */
const STACK_AS_MESSAGE = /^[\w.]*(?:Error|Exception)(?: \[\w+\])?: (.*)\r?\n(?:.*\r?\n){0,20}?\s+at /;

/** A record, formatted. No part holds a control character other than the codes of its colours. */
export interface RecordParts {
  /** The level, the logger and the first line of the message. */
  readonly head: string;
  /** Each field as `key=value`. */
  readonly fields: readonly string[];
  readonly flags: readonly string[];
  /** The lines to indent under the record: the rest of its message, its exception and the Errors in its fields. */
  readonly below: readonly string[];
}

/** Formats a record for both the flat and the grouped output. */
export function recordParts(record: LogRecord, paint: Painter): RecordParts {
  const [message, ...moreMessage] = messageLines(record.message, paint);
  const { waiting_for: waitingFor, ...otherFields } = record.logger === 'invocation' ? record.extra : {};
  const waits = Array.isArray(waitingFor) ? waitingFor.map((call) => describeWait(call, paint)) : undefined;
  const { fields, lines: errors } = liftErrors(waits ? otherFields : record.extra, paint);
  const exception = record.exception ? formatStack(record.exception, paint) : [];
  return {
    head: formatSource(record, paint) + (message ? ` ${message}` : ''),
    fields: formatFields(fields, paint),
    flags: formatFlags(record, paint),
    below: [...moreMessage, ...(waits ?? []), ...exception, ...formatErrorFacts(record, paint), ...errors],
  };
}

/** The text for the record's own line, then the lines to show under it. */
function messageLines(message: string, paint: Painter): string[] {
  if (!message.includes('\n')) return [printable(message)];
  const errorMessage = STACK_AS_MESSAGE.exec(message)?.[1];
  if (errorMessage !== undefined) return [printable(errorMessage), ...formatStack(message.trimEnd(), paint)];
  const [first = '', ...more] = message.split(/\r?\n/);
  while (more.at(-1) === '') more.pop();
  if (holdsWorkerError(message) && first.startsWith('Executed ')) {
    return [printable(first.replace(/Result: Failure$/, '')), ...formatStack(asException(message), paint)];
  }
  return [printable(first), ...foldFrames(more, paint, printable)];
}

/** One of the `log.time` calls that were open when an invocation was interrupted or timing out. */
function describeWait(call: JsonValue, paint: Painter): string {
  const { message, duration_ms, fields } = isObject(call) ? call : { message: call };
  const ms = toNumber(duration_ms);
  return [
    paint('yellow', 'waiting for'),
    printable(toText(message)),
    ...(ms === undefined ? [] : [paint('dim', `(${duration(ms)} so far)`)]),
    ...formatFields(isObject(fields) ? fields : {}, paint),
  ].join(' ');
}
