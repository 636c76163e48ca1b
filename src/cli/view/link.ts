import type { LogRecord } from '../../record/record.ts';
import { type Item, SHORT_ID_LENGTH } from './item.ts';
import { recent } from './recent.ts';

const REMEMBERED_INVOCATIONS = 5000;

/**
 * Returns a function that completes the host's lines from the records that came before them. A line never names its
 * trace, and under Core Tools 5 it has only the start of its invocation id.
 */
export function linker(): (item: Item) => Item {
  const known = recent<string, Pick<LogRecord, 'invocation_id' | 'trace_id'>>(REMEMBERED_INVOCATIONS);

  function learn({ invocation_id, trace_id }: LogRecord): void {
    if (!invocation_id) return;
    const earlier = known.get(invocation_id);
    if (earlier && (earlier.trace_id || !trace_id)) return;
    const ids = { invocation_id, trace_id };
    known.set(invocation_id, ids);
    known.set(invocation_id.slice(0, SHORT_ID_LENGTH), ids);
  }

  return (item) => {
    if (item.kind === 'record') learn(item.record);
    if (item.kind !== 'text' || !item.subject?.invocation_id) return item;
    return { ...item, subject: { ...item.subject, ...known.get(item.subject.invocation_id) } };
  };
}
