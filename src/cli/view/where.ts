import { parseLevel, RANK } from '../../record/level.ts';
import type { JsonValue, LogRecord } from '../../record/record.ts';
import { UsageError } from '../command.ts';
import { parseSpan } from './analysis/units.ts';
import { toNumber } from './read/stored-record.ts';

const CONDITION = /^([^=!<>~]*)(==?|!=|>=|<=|>|<)(.*)$/s;

/** One `--where`. */
export interface Condition {
  readonly path: string;
  readonly operator: string;
  readonly value: string;
}

/** Reads the argument of `--where`, or throws what is wrong with it. */
export function parseCondition(text: string): Condition {
  const [, before = '', operator = '', after = ''] = CONDITION.exec(text) ?? [];
  const path = before.trim();
  const isOrder = /[<>]/.test(operator);
  const value = isOrder || before.endsWith(' ') ? after.trim() : after;
  if (path === '' || (isOrder ? /^$|^[<>=]/ : /^[<>] ?\d/).test(value)) {
    throw new UsageError(
      `--where needs KEY=VALUE, or one of != > >= < <= in place of =, but got "${text}". ` +
        'Put a comparison in quotes, or the shell takes it for a redirection: --where "duration_ms>1000".',
    );
  }
  const ms = path.endsWith('_ms') ? parseSpan(value) : undefined;
  return { path, operator, value: (path === 'level' && isOrder && parseLevel(value)) || String(ms ?? value) };
}

/** Whether one of the values meets the condition. For `!=`, there must be a value, and none may be equal. */
export function meets(values: readonly JsonValue[], { path, operator, value: wanted }: Condition): boolean {
  // An export keeps numbers and flags as text.
  const isEqual = (value: JsonValue) => value === wanted || JSON.stringify(value) === wanted;
  if (operator === '!=') return values.length > 0 && !isEqual([...values]) && !values.some(isEqual);
  if (operator.startsWith('=')) return values.some(isEqual) || (values.length > 0 && isEqual([...values]));
  return values.some((value) => {
    const order = compare(value, wanted, path);
    return order === 0 ? operator.endsWith('=') : operator.startsWith('>') ? order > 0 : order < 0;
  });
}

/** Numbers go by size, levels by severity, and other text by its characters, which suits ISO dates. Else it is `NaN`. */
function compare(value: JsonValue, wanted: string, path: string): number {
  const [level, wantedLevel] = path === 'level' ? [parseLevel(value), parseLevel(wanted)] : [];
  if (level && wantedLevel) return RANK[level] - RANK[wantedLevel];
  const number = toNumber(wanted);
  if (number !== undefined) return (toNumber(value) ?? Number.NaN) - number;
  return typeof value === 'string' ? Number(value > wanted) - Number(value < wanted) : Number.NaN;
}

/** The values of a field, a list giving each of its items. A path that names no field may name a key of the record. */
export function valuesOf(record: LogRecord, path: string): JsonValue[] {
  const fields = valuesAt(record.extra, path);
  return (fields.length > 0 ? fields : valuesAt(record, path === 'function' ? 'function_name' : path)).flatMap(
    (value) => (Array.isArray(value) && value.length > 0 ? value : [value]),
  );
}

/** A key may itself hold dots, as the flattened fields of `customDimensions` do. */
function valuesAt(source: object, path: string): JsonValue[] {
  const found: JsonValue[] = [];
  for (let end = 0; end >= 0; ) {
    end = path.indexOf('.', end + 1);
    const key = end < 0 ? path : path.slice(0, end);
    const value: JsonValue | undefined = Object.getOwnPropertyDescriptor(source, key)?.value;
    if (end < 0 && value !== undefined) found.push(value);
    else if (typeof value === 'object' && value !== null) found.push(...valuesAt(value, path.slice(end + 1)));
  }
  if (found.length > 0 || !Array.isArray(source)) return found;
  return source.flatMap((item) => (typeof item === 'object' && item !== null ? valuesAt(item, path) : []));
}
