import type { Item, Note } from '../item.ts';
import { textItem } from '../item.ts';
import type { ExportTable } from './export-table.ts';
import { parseJson } from './json.ts';
import { jsonValues, rowItem } from './json-values.ts';
import type { Line } from './lines.ts';

/** The most that is held while waiting for a value to close. */
const MAX_HELD = { characters: 4_000_000, lines: 50_000 };
const ROWS_KEY = /"rows"\s*:\s*\[$/;
const CLOSERS: Record<string, string> = { '{': '}', '[': ']' };

/** Reads one JSON document as it arrives. */
export interface JsonDocument {
  /** Whether the document has closed, or been given up. */
  readonly done: boolean;
  /** Whether `line` cannot belong to the document, which was then cut short or never was JSON. */
  rejects(line: Line): boolean;
  read(line: Line): Item[];
  end(): Item[];
}

/**
 * Finds where each row or record begins and ends, and leaves the parsing to `JSON.parse`. So an export of any size
 * takes the memory of one row, and one that is cut short still gives every row before the cut. A document that holds
 * nothing of ours comes out as the text it was.
 */
export function jsonDocument(firstLine: number, note: Note): JsonDocument {
  const values = jsonValues(note);
  const closers: string[] = [];
  let inString = false;
  let escaped = false;
  let done = false;
  let recognised = false;
  /** The text since the last value that was recognised. */
  let held = '';
  let heldSinceLine = firstLine;
  /** Where in `held` the open value begins, and on which line. */
  let value: { start: number; line: number; depth: number } | undefined;
  /** While within `"rows": [`: its table, and the enclosing value up to there. */
  let rows: { table: ExportTable; depth: number; head: string; outer: typeof value } | undefined;

  function open(char: string, line: number): void {
    closers.push(CLOSERS[char] ?? '');
    const depth = closers.length;
    if (!value) {
      if (depth > 1 || char === '{') value = { start: held.length - 1, line, depth };
    } else if (!rows && char === '[' && depth - value.depth <= 3 && ROWS_KEY.test(held.slice(-40))) {
      const head = held.slice(value.start);
      const table = values.lastTable(
        parseJson(
          head +
            closers
              .slice(value.depth - 1)
              .reverse()
              .join(''),
        ),
      );
      if (!table) return;
      rows = { table, depth, head, outer: { ...value, start: 0 } };
      recognised = true;
      value = undefined;
      held = '';
    }
  }

  function close(): Item[] {
    const depth = closers.length;
    closers.pop();
    done = closers.length === 0;
    if (rows?.depth === depth) {
      [held, value, rows] = [`${rows.head}]`, rows.outer, undefined];
      return [];
    }
    if (value?.depth !== depth) return [];
    const { start, line } = value;
    value = undefined;
    const text = held.slice(start);
    const parsed = parseJson(text);
    const items = rows && parsed ? [rowItem(rows.table, parsed, line)] : values.items(parsed, line);
    if (!items && !recognised) return [];
    // Whatever came before the first recognised value is kept, unless it is only punctuation.
    const skipped = held
      .slice(0, start)
      .trimEnd()
      .replace(/^[\s[,]+|,$/g, '');
    recognised = true;
    held = '';
    heldSinceLine = line;
    const lost: Item[] = skipped ? [{ kind: 'unreadable', text: skipped, line }] : [];
    return [...lost, ...(items ?? [{ kind: 'unreadable', text, line }])];
  }

  function read({ text, number, partial }: Line): Item[] {
    const found: Item[][] = [];
    let from = 0;
    for (let index = 0; index < text.length && !done; index++) {
      const char = text.charAt(index);
      if (escaped) escaped = false;
      else if (inString) {
        escaped = char === '\\';
        inString = char !== '"';
      } else if (char === '"') inString = true;
      else if (char === '{' || char === '[' || char === '}' || char === ']') {
        held += text.slice(from, index + 1);
        from = index + 1;
        if (char === '{' || char === '[') open(char, number);
        else found.push(close());
      }
    }
    held += text.slice(from) + (partial ? '' : '\n');
    const isBroken = inString && !partial;
    // No string spans lines. Closing it here loses the one row and not all that follow.
    if (isBroken) inString = escaped = false;
    const isTooLong = held.length > MAX_HELD.characters || number - heldSinceLine > MAX_HELD.lines;
    if (done || (isBroken && !recognised) || isTooLong) found.push(end());
    return found.flat();
  }

  function end(): Item[] {
    const text = held.trimEnd();
    const isCut = closers.length > 0;
    held = '';
    done = true;
    if (!recognised && !(isCut && /"(?:tables|columns|timestamp|TableName)"/.test(text))) {
      return text.split('\n').map((line) => textItem(line));
    }
    const rest = text.replace(isCut ? /^[\s,]+/ : /^[\s,\]]+/, '');
    if (rest) return [{ kind: 'unreadable', text: rest, line: value?.line ?? firstLine }];
    if (isCut) note('The JSON ends before its closing bracket, so rows may be missing.');
    return [];
  }

  function rejects({ text, continued }: Line): boolean {
    if (continued || closers.length === 0) return false;
    // A record or a Core Tools line, or else anything that no line of JSON begins with.
    if (value && /^(?:\{"timestamp"|\[\d{4}-)/.test(text)) return true;
    return !/^\s*(?:$|["{}[\],:]|(?:-?\d[\d.eE+-]*|true|false|null)\s*(?:$|[,\]}]))/.test(text);
  }

  return {
    get done() {
      return done;
    },
    rejects,
    read,
    end,
  };
}
