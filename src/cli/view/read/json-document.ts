import { JSONParser } from '@streamparser/json';
import type { JsonValue } from '../../../record/record.ts';
import type { Item, Note } from '../item.ts';
import type { ConsoleReader } from './console.ts';
import type { JsonValues } from './json-values.ts';

/** The most characters that are held while waiting for a row to close. */
const MAX_HELD = 4_000_000;

/** Reads one JSON document as it arrives. */
export interface JsonDocument {
  /** `continued` marks a further piece of a long line. */
  read(text: string, continued: boolean): Item[];
  /** Whether the document has closed, or been given up. */
  isDone(): boolean;
  end(): Item[];
}

/** Whether the line opens JSON that may go on for many lines or many megabytes. */
export function startsDocument(text: string): boolean {
  return /^(?:[[{]\s*$|\[\s*\{\s*(?:$|")|\{\s*"(?:tables|columns)"\s*:)/.test(text);
}

/**
 * Takes each row out of the document as soon as it closes. So an export of any size needs the memory of one row, and
 * one that is cut short still gives every row before the cut. A document with no row comes out as the lines it was.
 */
export function jsonDocument(firstLine: number, values: JsonValues, output: ConsoleReader, note: Note): JsonDocument {
  const parser = new JSONParser({ separator: '' });
  const found: Item[][] = [];
  let line = firstLine - 1;
  let isDone = false;
  /** The text since the last row. */
  let held = '';
  let heldSince = firstLine;
  /** In bytes: how much the parser has been given, where its last token is, and where the last row ends. */
  const at = { written: 0, token: 0, rowEnd: 0 };

  parser.onToken = ({ offset }) => {
    at.token = offset;
    isDone = false;
  };
  parser.onValue = ({ value, parent, stack }) => {
    isDone = stack.length === 0;
    if (typeof value !== 'object' || !(isDone || Array.isArray(parent)) || stack.length > 4) return;
    // The parser's type for JSON differs from ours only in that it allows unfinished values.
    const [row, owner] = [value, stack.at(-1)?.value] as [JsonValue, JsonValue | undefined];
    const items =
      stack.at(-1)?.key === 'rows'
        ? values.itemsOfRow(owner, row, line)
        : stack.length <= 1 || stack.at(-1)?.key === 'records'
          ? values.items(row, line, at.rowEnd > 0)
          : undefined;
    if (!items) return;
    found.push(items);
    if (Array.isArray(parent)) parent.pop();
    at.rowEnd = at.token + 1;
    heldSince = line;
  };

  function read(text: string, continued: boolean): Item[] {
    const piece = Buffer.from(continued || ++line === firstLine ? text : `\n${text}`);
    let fault = '';
    try {
      parser.write(piece);
    } catch {
      fault = 'is not valid';
    }
    held = at.rowEnd > at.written ? piece.toString('utf8', at.rowEnd - at.written) : held + piece;
    at.written += piece.length;
    if (held.length > MAX_HELD) fault = 'has a row that is too long, or its rows before its columns,';
    if (fault && isExport()) note(`The JSON ${fault} at line ${line}, so the rest of it is shown as text.`);
    if (fault) found.push(giveUp(at.rowEnd > 0));
    else if (isDone && at.rowEnd === 0) found.push(giveUp(false));
    return found.splice(0).flat();
  }

  function isExport(): boolean {
    return at.rowEnd > 0 || /"(?:tables|columns|timestamp|TableName)"/.test(held);
  }

  function giveUp(isUnreadable: boolean): Item[] {
    isDone = true;
    if (!isUnreadable) return held.split('\n').flatMap((text, index) => output.read(text, firstLine + index));
    const text = held.replace(/^[\s,]+/, '').trimEnd();
    if (text === '') note('The JSON ends before its closing bracket, so rows may be missing.');
    return text === '' ? [] : [{ kind: 'unreadable', text, line: heldSince }];
  }

  return { read, isDone: () => isDone, end: () => giveUp(isExport()) };
}
