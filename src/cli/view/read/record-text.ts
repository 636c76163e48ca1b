import type { LogRecord } from '../../../record/record.ts';
import { parseJson } from './json.ts';
import { toRecord } from './stored-record.ts';

const RECORD_START = /^\{\s*(["'])timestamp\1\s*:/;
/** An apostrophe inside a word was never a quote. */
const FORMER_QUOTE = /(?<![\p{L}\p{N}])'|'(?![\p{L}\p{N}])/gu;

/** Whether `text` begins as a record does. */
export function startsLikeRecord(text: string): boolean {
  return RECORD_START.test(text);
}

/**
 * The record that `text` is. On Linux, the host turns every quote into an apostrophe on the way to FunctionAppLogs
 * (Azure/azure-functions-host, LinuxContainerEventGenerator.cs), and that is undone here.
 */
export function recordIn(text: string): LogRecord | undefined {
  if (!text.trimStart().startsWith('{')) return undefined;
  if (!/^\{\s*'/.test(text)) return toRecord(parseJson(text));
  return toRecord(parseJson(text.replace(FORMER_QUOTE, '"').replaceAll('\n', '\\n')));
}
