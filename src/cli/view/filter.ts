import { type Level, parseLevel, RANK, VALID_LEVELS } from '../../record/level.ts';
import type { JsonValue, LogRecord } from '../../record/record.ts';
import { UsageError } from '../command.ts';
import { outcomeOf, type Story } from './analysis/invocation.ts';
import { parseSpan } from './analysis/units.ts';
import { toNumber } from './json.ts';
import { type Line, SHORT_ID_LENGTH } from './line.ts';

const MOMENT = /^(\d{4}-\d\d-\d\d)?(?:(?:^|[T ])(\d?\d):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(Z|[+-]\d\d:?\d\d)?)?$/i;

const CONDITION = /^([^=!<>~]*)(==?|!=|>=|<=|>|<)(.*)$/s;

/** The moment that `--since` or `--until` names. A time without a date is on the day of the time that it is compared with. */
type Moment = (comparedWith: number) => number;

/** Which records the user asked for. Names, ids and texts are in lower case. */
export interface Filter {
  readonly level?: Level;
  readonly loggers?: readonly string[];
  readonly functions?: readonly string[];
  readonly invocation?: string;
  readonly trace?: string;
  readonly where?: readonly Condition[];
  readonly grep?: readonly string[];
  readonly since?: Moment;
  readonly until?: Moment;
}

/** The filter as it is typed, on the command line or on the page. */
type Typed = Partial<Record<'level' | 'invocation' | 'trace' | 'since' | 'until', string>> &
  Partial<Record<'function' | 'logger' | 'where' | 'grep', string[]>>;

/** Reads a filter, or throws what is wrong with it. */
export function parseFilter(typed: Typed): Filter {
  const word = (text: string, needs: string) => {
    if (text.trim() === '') throw new UsageError(`${needs}.`);
    return text.trim().toLowerCase();
  };
  const given = <Value>(text: string | undefined, parse: (text: string) => Value) =>
    text === undefined ? undefined : parse(text);
  const level = parseLevel(typed.level);
  if (typed.level !== undefined && !level)
    throw new UsageError(`"${typed.level}" is not a level. Use one of: ${VALID_LEVELS}.`);
  const [since, until] = [given(typed.since, parseMoment), given(typed.until, parseMoment)];
  if (since && until && since(until(Date.now())) > until(since(Date.now())))
    throw new UsageError('--since is later than --until.');
  return {
    level,
    loggers: typed.logger?.map((name) => word(name, "--logger needs a logger's name")),
    functions: typed.function?.map((name) =>
      word(name.replace(/^\s*functions\./i, ''), "--function needs a function's name"),
    ),
    invocation: given(typed.invocation, (id) => word(id, '--invocation needs the start of an invocation id')),
    // A whole `traceparent` is what people have at hand, and it holds the trace id.
    trace: given(typed.trace, (id) =>
      word(id, '--trace needs the start of a trace id').replace(/^00-([\da-f]{32})-.*/, '$1'),
    ),
    where: typed.where?.map(parseCondition),
    grep: typed.grep?.map((text) => word(text, '--grep needs a text to look for') && text.toLowerCase()),
    since,
    until,
  };
}

function parseMoment(text: string): Moment {
  const span = parseSpan(text.trim().replace(/ ago$/, ''));
  const [, day, hours, minutes = '00', seconds = '00', zone = ''] = MOMENT.exec(text.trim()) ?? [];
  const clock = `${(hours ?? '').padStart(2, '0')}:${minutes}:${seconds}${zone.toUpperCase()}`;
  const at = span === undefined ? Date.parse(`${day ?? '2000-01-01'}T${clock}`) : Date.now() - span;
  // `Date.parse` takes 30 February for a day in March.
  const isDay = day ? new Date(day).toJSON()?.startsWith(day) : span !== undefined || (hours && !zone);
  if (Number.isNaN(at) || !isDay) {
    throw new UsageError(
      `"${text}" is not a time. Write 15m, 2h or 1d for so long ago, or 10:30, 2026-01-15, "2026-01-15 10:30" or 2026-01-15T10:30:00Z.`,
    );
  }
  if (day || span !== undefined) return () => at;
  return (time) => new Date(time).setHours(Number(hours), Number(minutes), 0, Number(seconds) * 1000);
}

/** Whether anything is filtered. */
export function isFiltering(filter: Filter): boolean {
  return Object.values(filter).some(Boolean);
}

/** Whether a line passes every filter by itself. */
export function passes(filter: Filter, line: Line): boolean {
  const { record } = line;
  return (
    passesRow(filter, line.level, record.logger) &&
    passesInvocation(filter, record.function_name, record.invocation_id) &&
    chooses(filter, { lines: [line] })
  );
}

/** Whether it passes `--level` and `--logger`, which choose among the lines of an invocation. */
export function passesRow({ level: least, loggers }: Filter, level: Level | undefined, logger: string): boolean {
  if (least && (!level || RANK[level] < RANK[least])) return false;
  return !loggers || loggers.some((name) => `${logger.toLowerCase()}.`.startsWith(`${name}.`));
}

/** Whether `--level` and `--logger` leave anything of an invocation. A failure counts as an error of the host. */
export function hasRows(filter: Filter, { invocation, lines }: Story): boolean {
  if (invocation && outcomeOf(invocation) === 'failed' && passesRow(filter, 'ERROR', 'host')) return true;
  return lines.some(({ level, record }) => passesRow(filter, level, record.logger));
}

/** Whether a story counts for `--top` and the page. An invocation has passed the other filters when it was gathered. */
export function isCounted(filter: Filter, story: Story): boolean {
  if (story.invocation) return hasRows(filter, story);
  const isEmpty = ({ origin, isHeading, record }: Line) => origin === 'console' && (isHeading || record.message === '');
  return story.lines.some((line) => !isEmpty(line) && passes(filter, line));
}

/** Whether an invocation passes `--function` and `--invocation`. */
export function passesInvocation(filter: Filter, functionName: string | null | undefined, id?: string | null): boolean {
  if (filter.functions && !filter.functions.includes(functionName?.toLowerCase() ?? '')) return false;
  if (!filter.invocation) return true;
  const prefix = id?.length === SHORT_ID_LENGTH ? filter.invocation.slice(0, SHORT_ID_LENGTH) : filter.invocation;
  return Boolean(id?.toLowerCase().startsWith(prefix));
}

/** Whether a story passes the filters that one of its lines can meet for all: time, trace, text and fields. */
export function chooses({ since, until, trace, grep, where }: Filter, { invocation, lines }: Story): boolean {
  if (since || until) {
    const start = invocation?.start ?? invocation?.roughStart ?? Date.parse(lines[0]?.record.timestamp ?? '');
    const end = invocation?.end ?? start;
    if (!(end >= (since?.(end) ?? end) && start <= (until?.(start) ?? start))) return false;
  }
  if (trace && !lines.some(({ record }) => record.trace_id?.toLowerCase().startsWith(trace))) return false;
  if (grep?.some((text) => !lines.some(({ record }) => textOf(record).includes(text)))) return false;
  if (!where) return true;
  const { durationMs: duration_ms, status } = invocation ?? {};
  const facts = new Map(
    Object.entries(invocation ? { duration_ms, status, outcome: outcomeOf(invocation) ?? 'unknown' } : {}),
  );
  const rest = where.filter((condition) => !meets([facts.get(condition.path) ?? []].flat(), condition));
  return lines.some(({ record }) => rest.every((condition) => meets(valuesOf(record, condition.path), condition)));
}

/** All that `--grep` searches, with each field as `key=value`. */
function textOf({
  message,
  logger,
  function_name,
  invocation_id,
  trace_id,
  exception,
  extra,
  error,
}: LogRecord): string {
  const spell = (value: JsonValue | object | undefined): string =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).reduce((text, [key, inner]) => `${text} ${key}=${spell(inner)}`, '')
      : String(value);
  return [message, logger, function_name, invocation_id, trace_id, exception, spell(extra), error && spell(error)]
    .join('\n')
    .toLowerCase();
}

/** One `--where`. */
interface Condition {
  readonly path: string;
  readonly operator: string;
  readonly value: string;
}

/** Reads the argument of `--where`, or throws what is wrong with it. */
function parseCondition(text: string): Condition {
  const [, before = '', operator = '', after = ''] = CONDITION.exec(text) ?? [];
  const path = before.trim();
  const isOrder = /[<>]/.test(operator);
  const value = isOrder || before.endsWith(' ') ? after.trim() : after;
  if (path === '' || (isOrder ? /^$|^[<>=]/ : /^[<>] ?\d/).test(value)) {
    throw new UsageError(
      `--where needs KEY=VALUE, or one of != > >= < <= in place of =, but got "${text}". ` +
        'Put a comparison in quotes, or the shell takes it for a redirection: --where "duration_ms>1000".',
    );
  }
  const ms = path.endsWith('_ms') ? parseSpan(value) : undefined;
  return { path, operator, value: (path === 'level' && isOrder && parseLevel(value)) || String(ms ?? value) };
}

/** Whether one of the values meets the condition. For `!=`, there must be a value, and none may be equal. */
function meets(values: readonly JsonValue[], { path, operator, value: wanted }: Condition): boolean {
  // An export keeps numbers and flags as text.
  const isEqual = (value: JsonValue) => value === wanted || JSON.stringify(value) === wanted;
  if (operator === '!=') return values.length > 0 && !isEqual([...values]) && !values.some(isEqual);
  if (operator.startsWith('=')) return values.some(isEqual) || (values.length > 0 && isEqual([...values]));
  return values.some((value) => {
    const order = compare(value, wanted, path);
    return order === 0 ? operator.endsWith('=') : operator.startsWith('>') ? order > 0 : order < 0;
  });
}

/** Numbers go by size, levels by severity, and other text by its characters, which suits ISO dates. Else it is `NaN`. */
function compare(value: JsonValue, wanted: string, path: string): number {
  const [level, wantedLevel] = path === 'level' ? [parseLevel(value), parseLevel(wanted)] : [];
  if (level && wantedLevel) return RANK[level] - RANK[wantedLevel];
  const number = toNumber(wanted);
  if (number !== undefined) return (toNumber(value) ?? Number.NaN) - number;
  return typeof value === 'string' ? Number(value > wanted) - Number(value < wanted) : Number.NaN;
}

/** The values of a field, a list giving each of its items. A path that names no field may name a key of the record. */
export function valuesOf(record: LogRecord, path: string): JsonValue[] {
  const fields = valuesAt(record.extra, path);
  return (fields.length > 0 ? fields : valuesAt(record, path === 'function' ? 'function_name' : path)).flatMap(
    (value) => (Array.isArray(value) && value.length > 0 ? value : [value]),
  );
}

/** A key may itself hold dots, as the flattened fields of `customDimensions` do. */
function valuesAt(source: object, path: string): JsonValue[] {
  const found: JsonValue[] = [];
  for (let end = 0; end >= 0; ) {
    end = path.indexOf('.', end + 1);
    const key = end < 0 ? path : path.slice(0, end);
    const value: JsonValue | undefined = Object.getOwnPropertyDescriptor(source, key)?.value;
    if (end < 0 && value !== undefined) found.push(value);
    else if (typeof value === 'object' && value !== null) found.push(...valuesAt(value, path.slice(end + 1)));
  }
  if (found.length > 0 || !Array.isArray(source)) return found;
  return source.flatMap((item) => (typeof item === 'object' && item !== null ? valuesAt(item, path) : []));
}
