import { fitsDepth } from '../record/json.ts';
import { MAX_DEPTH } from './file-limits.ts';
import { parseDialect } from './newtonsoft-dialect.ts';

/** Where and why a text cannot be read. It never quotes the text, which may hold a secret. */
export interface JsonSyntaxError {
  readonly line: number;
  readonly column: number;
  readonly reason: string;
}

/** Parses the dialect of Newtonsoft.Json 13, which the host and Core Tools read their files with. */
export async function parseLenient(text: string): Promise<{ value: unknown } | { error: JsonSyntaxError }> {
  try {
    const value: unknown = JSON.parse(text);
    if (fitsDepth(value, MAX_DEPTH)) return { value };
  } catch {
    // Not strict JSON, which the host does not ask for.
  }

  const result = await parseDialect(text);
  if ('value' in result) return result;
  return { error: { ...positionOf(text, result.offset), reason: result.reason } };
}

/** The line and column of an offset, counted from 1. */
export function positionOf(text: string, offset: number): { line: number; column: number } {
  const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}
