import { valuesOf } from '../filter.ts';
import { toText } from '../json.ts';
import { callsOf, whereTimeWent } from './calls.ts';
import { errorsOf, signatureOf } from './errors.ts';
import { elapsed, outcomeOf, startOf } from './invocation.ts';
import { generalise, MAX_TEXT } from './patterns.ts';
import type { Topic } from './ranking.ts';
import { counted } from './units.ts';

const HOW = 'Set summary: true or keep in setupLogging to get one for every invocation';

const errors: Topic = {
  columns: ['count', 'first', 'last', 'invocation', 'error'],
  rankBy: 'count',
  hasPatterns: true,
  sightings: (story) =>
    errorsOf(story).map(({ line: { record }, text: account }) => {
      const { type, message, frame } = signatureOf(account);
      const { text, pattern } = generalise(message);
      const label = () => ({ type, frame });
      return { key: [type, frame, pattern].join('\n'), label, text, time: Date.parse(record.timestamp) };
    }),
  row: ({ key, label, text, count, first, last, example }) => {
    const error = [label.type, text ?? key.split('\n').at(-1)].filter(Boolean).join(': ');
    return { error, detail: label.frame, count, first, last, invocation: example };
  },
};

const slow: Topic = {
  columns: ['duration_ms', 'outcome', 'function', 'start', 'invocation', 'time_went'],
  rankBy: 'max',
  needsAllLines: true,
  sightings(story) {
    const { invocation } = story;
    if (!invocation) return [];
    const label = () => ({
      [invocation.durationMs === undefined ? 'at_least_ms' : 'duration_ms']: elapsed(invocation),
      outcome: outcomeOf(invocation) ?? 'unknown',
      function: invocation.functionName,
      start: startOf(invocation),
      invocation: invocation.id,
      time_went: whereTimeWent(story),
    });
    return [{ key: invocation.id, label, amount: elapsed(invocation) }];
  },
  row: ({ label }) => label,
  caveat: ({ invocations, timed }) =>
    timed < invocations &&
    `No duration is known for ${counted(invocations - timed, 'invocation')}: ≥ marks the time from first line to last. ` +
      `Durations come from the host's Executed lines, rows of requests, and summaries. ${HOW}.`,
};

const calls: Topic = {
  columns: ['calls', 'failed', 'total_ms', 'mean_ms', 'max_ms', 'invocation', 'dependency'],
  rankBy: 'amount',
  needsAllLines: true,
  sightings: (story) =>
    callsOf(story).map(({ name, ms, count, result, failed }) => {
      // An HTTP call's name is free of ids already, and the digits in a host or a version tell dependencies apart.
      const isHttp = /^[A-Z]{3,7} [^\s/]{1,99}(?:\/\S{0,200})?$/.test(name);
      const { text, pattern: key } = isHttp ? { text: name, pattern: name } : generalise(name);
      return { key, label: () => ({}), text, count, amount: ms, problem: failed ? generalise(result).text : undefined };
    }),
  row({ key, text, count, amount, max, problems, example }) {
    const failed = [...problems.values()].reduce((sum, times) => sum + times, 0);
    const detail = [...problems].sort((a, b) => b[1] - a[1]).map(([result, times]) => `${result} ×${times}`);
    const times = { total_ms: amount, mean_ms: amount / count, max_ms: max };
    return { dependency: text ?? key, detail: detail.join(', '), calls: count, failed, ...times, invocation: example };
  },
  caveat: ({ invocations, summaries }) =>
    summaries < invocations &&
    `HTTP calls are listed in summaries, and ${counted(invocations - summaries, 'invocation')} of ` +
      `${invocations.toLocaleString('en-US')} had none. By default only a failed one does, so failures look commoner than they are. ${HOW}.`,
};

const bytes: Topic = {
  columns: ['share', 'bytes', 'lines', 'level', 'logger', 'statement'],
  rankBy: 'amount',
  hasPatterns: true,
  sightings: ({ lines }) =>
    lines.map(({ record: { level, logger, message }, bytes: amount }) => {
      const { text, pattern } = generalise(message);
      const label = () => ({ level, logger: logger.slice(0, MAX_TEXT) });
      return { key: `${level}\n${logger.slice(0, MAX_TEXT)}\n${pattern}`, label, text, amount };
    }),
  row: ({ key, label: { level, logger }, text, count, amount }, share) => {
    return { statement: text ?? key.split('\n').at(-1), level, logger, lines: count, bytes: amount, share };
  },
  caveat: () =>
    "Sizes are those of the logged text. Azure also bills each row's other columns, so many short lines cost more.",
};

/** The questions that have a name. */
export const TOPICS = { errors, slow, calls, bytes };

/** The question of which values a field has. */
export function fieldTopic(path: string): Topic {
  return {
    columns: ['share', 'records', 'invocations', 'failed', 'value'],
    rankBy: 'count',
    sightings: ({ lines }) =>
      lines
        .flatMap(({ record }) => [...new Set(valuesOf(record, path).map((value) => toText(value).slice(0, MAX_TEXT)))])
        .map((key) => ({ key, label: () => ({}) })),
    row: ({ key, count, invocations, failedInvocations }, share) => {
      return { value: key, records: count, invocations, failed: failedInvocations, share };
    },
  };
}
