import type { JsonValue, LogRecord } from '../../../record/record.ts';
import { isObject, parseJson, toNumber, toText } from '../json.ts';
import { isErrorLevel, isSummary, type Line } from '../line.ts';
import { elapsed, type Story, timeOf } from './invocation.ts';
import { duration } from './units.ts';

/** One outgoing call, or `count` like calls with the start of the first and the sum of their durations. */
export interface Call {
  readonly name: string;
  /** In milliseconds since 1970. */
  readonly start: number;
  readonly ms: number;
  readonly count: number;
  /** Its status or its error, or the empty string. */
  readonly result: string;
  readonly failed: boolean;
  /** `open`: it had not ended. `line`: it has a line of its own, as a `log.time` call has. */
  readonly source: 'calls' | 'open' | 'line';
}

/** The calls that one of the library's own records lists, finished and open. */
export function listedCalls({ logger, timestamp, extra }: LogRecord, invocationStart = Number.NaN): Call[] {
  if (logger !== 'invocation') return [];
  const time = Date.parse(timestamp);
  const ran = toNumber(extra.duration_ms);
  const origin = ran === undefined ? invocationStart : time - ran;
  const finished = objectsIn(extra.calls).map((call): Call => {
    const [ms, count] = [toNumber(call.duration_ms) ?? 0, toNumber(call.count) ?? 1];
    const result = toText(call.error) || toText(call.status);
    const failed = Boolean(call.error) || Number(result) >= 400;
    return {
      name: toText(call.name),
      start: origin + (toNumber(call.start_ms) ?? 0),
      ms,
      count,
      result,
      failed,
      source: 'calls',
    };
  });
  const open = objectsIn(extra.waiting_for).map((call): Call => {
    const ms = toNumber(call.duration_ms) ?? 0;
    return {
      name: toText(call.message),
      start: time - ms,
      ms,
      count: 1,
      result: 'unfinished',
      failed: true,
      source: 'open',
    };
  });
  return [...finished, ...open];
}

/** The objects in a list, which an export may keep as JSON text. */
export function objectsIn(value: JsonValue | undefined): { [key: string]: JsonValue }[] {
  const list = typeof value === 'string' ? parseJson(value) : value;
  return Array.isArray(list) ? list.filter(isObject) : [];
}

/** An invocation's calls: those of its last record that lists any, or else its lines that have a `duration_ms`. */
export function callsOf({ invocation, lines }: Story): Call[] {
  const last = lines
    .map(({ record }) => record)
    .filter(
      (record) =>
        record.logger === 'invocation' && (isSummary(record) || record.extra.calls || record.extra.waiting_for),
    )
    .sort((a, b) => Date.parse(a.timestamp) - Date.parse(b.timestamp) || Number(isSummary(a)) - Number(isSummary(b)))
    .at(-1);
  // An invocation that went on to succeed has left nothing unfinished.
  const hasEnded = invocation?.reported === 'succeeded';
  const listed = last
    ? listedCalls(last, invocation?.start).filter(({ source }) => source !== 'open' || !hasEnded)
    : [];
  return listed.some(({ source }) => source === 'calls') ? listed : [...lines.flatMap(timedCall), ...listed];
}

/** The record of a `log.time` call is written at its end. A row of `dependencies` has the time of its start. */
function timedCall({ record, event, origin, level }: Line): Call[] {
  const ms = toNumber(record.extra.duration_ms);
  if (ms === undefined || event || record.kind || record.logger === 'invocation') return [];
  const start = Date.parse(record.timestamp) - (origin === 'host' ? 0 : ms);
  const status = origin === 'host' ? toText(record.extra.result) : '';
  const failed = isErrorLevel(level) || Boolean(record.exception) || Number(status) >= 400;
  const result = status || (failed ? record.error?.type || 'failed' : '');
  return [{ name: record.message, start, ms, count: 1, result, failed, source: 'line' }];
}

/** Up to three things that took a tenth or more of an invocation: calls, by name, and its longest silence. */
export function whereTimeWent(story: Story): string {
  const { invocation, lines } = story;
  if (!invocation) return '';
  const calls = callsOf(story);
  const byName = new Map<string, { ms: number; count: number; failed: number }>();
  for (const { name, ms, count, failed } of calls) {
    const sum = byName.get(name) ?? { ms: 0, count: 0, failed: 0 };
    byName.set(name, { ms: sum.ms + ms, count: sum.count + count, failed: sum.failed + (failed ? count : 0) });
  }
  const parts = [...byName].map(([name, { ms, count, failed }]) => {
    return { ms, text: `in ${brief(name)}${count > 1 ? ` ×${count}` : ''}${failed ? ` (${failed} failed)` : ''}` };
  });

  const logged = lines.filter(({ event, record }) => !event && !record.late && record.logger !== 'invocation');
  const signs = [
    ...calls.map(({ name, start, ms }) => ({ start, end: start + ms, name })),
    ...logged.map((line) => ({ start: timeOf(line), end: timeOf(line), name: line.record.message })),
    { start: invocation.end ?? Number.NaN, end: 0, name: '' },
  ];
  let last = { end: invocation.start ?? Number.NaN, name: '' };
  let silence = { ms: 0, text: '' };
  for (const sign of signs.filter(({ start }) => !Number.isNaN(start)).sort((a, b) => a.start - b.start)) {
    const ms = Math.min(sign.start - last.end, elapsed(invocation));
    if (ms > silence.ms) {
      const place = last.name ? ` after "${brief(last.name)}"` : sign.name && ` before "${brief(sign.name)}"`;
      silence = { ms, text: `silent${place}` };
    }
    if (sign.end >= last.end) last = sign;
  }
  // When folded calls ran is not known, so they may fill any silence.
  return [...parts, ...(calls.some(({ count }) => count > 1) ? [] : [silence])]
    .filter(({ ms }) => ms > 0 && ms >= elapsed(invocation) / 10)
    .sort((a, b) => b.ms - a.ms)
    .slice(0, 3)
    .map(({ ms, text }) => `${duration(ms)} ${text}`)
    .join(', ');
}

function brief(text: string): string {
  const line = text.slice(0, 81).replace(/\s+/g, ' ');
  return line.length > 80 ? `${line.slice(0, 79)}…` : line;
}
