import {
  formatErrorFacts,
  formatFields,
  formatFlags,
  formatSource,
  type Painter,
  printable,
} from '../../../record/color.ts';
import type { LogRecord } from '../../../record/record.ts';
import { type Call, listedCalls, objectsIn } from '../analysis/calls.ts';
import { duration } from '../analysis/units.ts';
import { asException, holdsWorkerError } from '../read/failure.ts';
import { isObject } from '../read/json.ts';
import { liftErrors } from './field-errors.ts';
import { foldFrames, formatStack } from './stack.ts';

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
  const calls = listedCalls(record);
  const { calls: _calls, waiting_for, ...others } = calls.length > 0 ? record.extra : {};
  const waits = objectsIn(waiting_for).map(({ fields }) => formatFields(isObject(fields) ? fields : {}, paint));
  const told = calls.map((call) =>
    call.source === 'open'
      ? [
          paint('yellow', 'waiting for'),
          printable(call.name),
          paint('dim', `(${duration(call.ms)} so far)`),
          ...(waits.shift() ?? []),
        ].join(' ')
      : `${paint('blue', 'called')} ${describeCall(call, paint)}`,
  );
  const { fields, lines: errors } = liftErrors(calls.length > 0 ? others : record.extra, paint);
  const exception = record.exception ? formatStack(record.exception, paint) : [];
  return {
    head: formatSource(record, paint) + (message ? ` ${message}` : ''),
    fields: formatFields(fields, paint),
    flags: formatFlags(record, paint),
    below: [...moreMessage, ...told, ...exception, ...formatErrorFacts(record, paint), ...errors],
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

/** A call's name, how often it was made, its result and its time. */
export function describeCall({ name, count, result, failed, ms }: Call, paint: Painter): string {
  const words = [
    printable(name),
    count > 1 && `×${count}`,
    result && paint(failed ? 'red' : 'green', printable(result)),
  ];
  return [...words, paint('dim', count > 1 ? `(${duration(ms)} in all)` : `(${duration(ms)})`)]
    .filter(Boolean)
    .join(' ');
}
