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

  return (item) => {
    const subject = item.kind === 'record' ? item.record : item.kind === 'text' ? item.subject : undefined;
    if (!subject?.invocation_id) return item;
    const { invocation_id, trace_id } = subject;
    const ids = known.get(invocation_id.slice(0, SHORT_ID_LENGTH));
    const isSame = ids?.invocation_id?.startsWith(invocation_id);
    if (item.kind === 'text') return isSame ? { ...item, subject: { ...subject, ...ids } } : item;
    if (!isSame || (trace_id && !ids?.trace_id))
      known.set(invocation_id.slice(0, SHORT_ID_LENGTH), { invocation_id, trace_id });
    return item;
  };
}
