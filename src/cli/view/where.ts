import type { JsonValue, LogRecord } from '../../record/record.ts';
import { UsageError } from '../command.ts';

/** One `--where KEY=VALUE`. */
export interface Condition {
  readonly path: string;
  readonly value: string;
}

/** Reads the argument of `--where`, or throws what is wrong with it. */
export function parseCondition(text: string): Condition {
  const [, path = '', value = ''] = /^([^=]*)=(.*)$/s.exec(text) ?? [];
  if (path.trim() === '') throw new UsageError(`--where needs KEY=VALUE, such as order.id=o-1, but got "${text}".`);
  if (/[!<>~]$/.test(path))
    throw new UsageError(`--where can only test for equality, as KEY=VALUE, but got "${text}".`);
  return { path: path.trim(), value };
}

/** Whether the record meets the condition. A path that names no field may name one of the record's own keys. */
export function meets(record: LogRecord, { path, value }: Condition): boolean {
  const fields = valuesAt(record.extra, path);
  const found = fields.length > 0 ? fields : valuesAt(record, path);
  return found.some((inner) => equals(inner, value));
}

/** A key may itself hold dots, as the flattened fields of `customDimensions` do. A list stands for each of its items. */
function valuesAt(source: object, path: string): JsonValue[] {
  const found = Object.entries(source).flatMap(([key, value]: [string, JsonValue | undefined]) => {
    if (value === undefined) return [];
    if (key === path) return [value];
    const leadsThere = typeof value === 'object' && value !== null && path.startsWith(`${key}.`);
    return leadsThere ? valuesAt(value, path.slice(key.length + 1)) : [];
  });
  if (found.length > 0 || !Array.isArray(source)) return found;
  return source.flatMap((item) => (typeof item === 'object' && item !== null ? valuesAt(item, path) : []));
}

/** Values are compared as text, because an export keeps numbers and flags as text. */
function equals(value: JsonValue, wanted: string): boolean {
  if (value === wanted || JSON.stringify(value) === wanted) return true;
  return Array.isArray(value) && value.some((item) => equals(item, wanted));
}
