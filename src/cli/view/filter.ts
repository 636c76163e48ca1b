import { type Level, RANK } from '../../record/level.ts';

/** Which records the user asked for. Names and ids are in lower case. */
export interface Filter {
  readonly level?: Level;
  readonly functions?: readonly string[];
  readonly invocation?: string;
}

/** Whether anything is filtered, in which case lines that are not records are left out. */
export function isFiltering({ level, functions, invocation }: Filter): boolean {
  return Boolean(level || functions || invocation);
}

/** Whether `level` passes `--level`. */
export function passesLevel(filter: Filter, level: Level): boolean {
  return !filter.level || RANK[level] >= RANK[filter.level];
}

/** Whether an invocation passes `--function` and `--invocation`. */
export function passesInvocation(filter: Filter, functionName: string | null, id: string | null): boolean {
  if (filter.functions && !filter.functions.includes(functionName?.toLowerCase() ?? '')) return false;
  return !filter.invocation || Boolean(id?.toLowerCase().startsWith(filter.invocation));
}
