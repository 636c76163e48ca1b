import { type Level, RANK } from '../../record/level.ts';
import type { LogRecord } from '../../record/record.ts';
import { SHORT_ID_LENGTH, type Subject } from './item.ts';
import { type Condition, meets } from './where.ts';

/** Which records the user asked for. Names and ids are in lower case. */
export interface Filter {
  readonly level?: Level;
  readonly loggers?: readonly string[];
  readonly functions?: readonly string[];
  readonly invocation?: string;
  readonly trace?: string;
  readonly where?: readonly Condition[];
}

/** Whether anything is filtered, in which case a line that tells nothing about itself is left out. */
export function isFiltering(filter: Filter): boolean {
  return Object.values(filter).some(Boolean);
}

/** Whether a record or a line passes every filter. A line has no `record`, so it meets no `--where`. */
export function passesAll(filter: Filter, subject: Subject, record?: LogRecord): boolean {
  return (
    passesRow(filter, subject) &&
    passesInvocation(filter, subject.function_name, subject.invocation_id) &&
    passesTrace(filter, subject) &&
    passesWhere(filter, record)
  );
}

/** Whether it passes `--level` and `--logger`, which choose among the rows of a block. */
export function passesRow({ level, loggers }: Filter, subject: Pick<Subject, 'level' | 'logger'>): boolean {
  if (level && (!subject.level || RANK[subject.level] < RANK[level])) return false;
  return !loggers || loggers.some((name) => `${subject.logger.toLowerCase()}.`.startsWith(`${name}.`));
}

/** Whether an invocation passes `--function` and `--invocation`. */
export function passesInvocation(filter: Filter, functionName: string | null, id: string | null): boolean {
  if (filter.functions && !filter.functions.includes(functionName?.toLowerCase() ?? '')) return false;
  if (!filter.invocation) return true;
  const prefix = id?.length === SHORT_ID_LENGTH ? filter.invocation.slice(0, SHORT_ID_LENGTH) : filter.invocation;
  return Boolean(id?.toLowerCase().startsWith(prefix));
}

/** Whether it passes `--trace`. */
export function passesTrace({ trace }: Filter, subject: Subject): boolean {
  return !trace || Boolean(subject.trace_id?.toLowerCase().startsWith(trace));
}

/** Whether the record meets every `--where`. */
export function passesWhere({ where }: Filter, record: LogRecord | undefined): boolean {
  return !where || (record !== undefined && where.every((condition) => meets(record, condition)));
}
