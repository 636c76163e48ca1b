import { type EndedCall, onCallEnd } from '../invocation/calls.ts';
import { ROOT } from '../logger/environment.ts';
import { settingsFor } from '../logger/settings.ts';
import { batchingSinks } from '../output/outlets.ts';
import { Delivery, Entry, type Sink } from '../output/sink.ts';
import { stringify } from '../record/json.ts';
import type { Identity } from '../record/line.ts';
import type { LogRecord } from '../record/record.ts';

/** A call as a record whose message is its method and URL. No log call can give a record the key `call`, its id. */
export interface CallRecord extends LogRecord {
  readonly extra: { readonly status?: number; readonly error?: string; readonly duration_ms: number };
  readonly call: string;
}

/** The schema's limit for a name, a target and a result code. */
const MAX_TEXT = 1024;

/** As an entry, a call shares the records' queue and retries, and goes to the host if it cannot be delivered. */
export function sendCalls(sink: Sink): void {
  // A sink that was made but is not in use must not post.
  onCallEnd((call, identity) => batchingSinks().includes(sink) && sink.write(entryOf(call, identity)));
}

function entryOf(call: EndedCall, identity: Identity | undefined): Entry {
  const mask = (text: string): string => settingsFor(ROOT).encoder.redactor.text(text, MAX_TEXT);
  const { status, error, duration_ms } = call;
  const record = {
    timestamp: new Date(call.time).toISOString(),
    level: 'INFO',
    logger: 'dependency',
    message: mask(`${call.method} ${call.protocol}//${call.host}${call.path}`),
    invocation_id: identity?.invocationId ?? null,
    function_name: identity?.functionName ?? null,
    trace_id: identity?.traceId ?? null,
    cold_start: identity?.coldStart ?? null,
    exception: null,
    extra: { ...(status !== undefined && { status }), ...(error && { error: mask(error) }), duration_ms },
    ...(identity?.spanId && { span_id: identity.spanId }),
    call: Buffer.from(crypto.getRandomValues(new Uint8Array(8))).toString('hex'),
  } satisfies CallRecord;
  return new Entry('INFO', record.logger, stringify(record), new Delivery(undefined, 'json', 'INFO', true));
}

/** A `dependencies` row as Microsoft's exporter makes it (spanUtils.js), in two lists of JSON members. */
export function dependencyOf(record: CallRecord): { members: string; properties: string } {
  const { status, error, duration_ms } = record.extra;
  const [, method, data, target, path] = /^(\S*) (\w*:\/\/([^/]*)(.*))$/s.exec(record.message) ?? [];
  const [days, time] = [Math.floor(duration_ms / 86_400_000), new Date(duration_ms).toISOString().slice(11, -1)];
  const members = {
    id: record.call,
    type: 'Http',
    name: method ? `${method} ${path || '/'}` : record.message,
    target,
    data,
    resultCode: String(status ?? error ?? 0),
    success: !error && (status ?? 0) < 400,
    duration: days > 0 ? `${days}.${time}` : time,
  };
  const properties = { InvocationId: record.invocation_id ?? undefined, error, resent: record.resent && 'true' };
  return { members: JSON.stringify(members).slice(1, -1), properties: JSON.stringify(properties).slice(1, -1) };
}
