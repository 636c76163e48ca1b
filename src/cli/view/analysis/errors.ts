import type { JsonValue } from '../../../record/record.ts';
import { toText } from '../json.ts';
import { isErrorLevel, isServerError, isSummary, type Line } from '../line.ts';
import { asException } from '../read/host-message.ts';
import type { Story } from './invocation.ts';

const FRAME = /^\s+at /;
const PACKAGE = /^.*node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/;
/** Frames that are not the app's and not a package's, and the name under which they are folded. */
const PLATFORM: readonly (readonly [RegExp, string])[] = [
  [/[ (]node:|\((?:<anonymous>|index \d+)\)$/, 'Node.js'],
  [/[\\/]worker-bundle\.js:/, 'the worker'],
  [/^\s+at (?:async )?(?:Microsoft\.Azure|System)\.\w+\./, 'the host'],
];
const TYPE = /^([\w.$]*(?:Error|Exception))(?: \[\w+\])?(?:: |$)/;
/** The reasons of one invocation are compared with each other, so their number has a bound. */
const MAX_REASONS = 100;

/** An account of what went wrong: a heading, and often a stack. */
interface Account {
  readonly line: Line;
  readonly text: string;
}

/** Each distinct reason why an invocation failed. Its summary, the host's line and two `exceptions` rows often agree. */
export function reasonsOf(lines: readonly Line[]): Account[] {
  const told: Account[] = [];
  const bestFirst = lines
    .map((line) => ({ line, text: (isSummary(line.record) ? line.record.exception : line.event?.reason) ?? '' }))
    .filter(({ text }) => text !== '')
    .slice(0, MAX_REASONS)
    .map(({ line, text }) => ({ line, text: asException(text) }))
    .sort((a, b) => Number(Boolean(a.line.event)) - Number(Boolean(b.line.event)) || b.text.length - a.text.length);
  for (const reason of bestFirst) if (reason.text !== '' && !isTold(reason, told)) told.push(reason);
  return told;
}

function isTold({ text }: Account, told: readonly Account[]): boolean {
  const gist = /Timeout value of \S+|.*/.exec(text)?.[0] ?? '';
  return told.some((earlier) => earlier.text.includes(gist));
}

/** Each time that something went wrong. An error that was logged, thrown and reported by the host is there once. */
export function errorsOf({ invocation, lines }: Story): Account[] {
  const failing = lines.filter(({ level }) => isErrorLevel(level));
  const ending = failing.find(({ event, record }) => event || isSummary(record));
  const logged = failing.filter(({ event, record }) => !event && !isSummary(record)).map(accountOf);
  if (!ending) return logged;
  const reasons = reasonsOf(failing);
  const all = [...logged, ...reasons.filter((reason) => !isTold(reason, logged))];
  const answer = invocation?.toolError
    ? 'a tool error'
    : isServerError(invocation?.status) && `HTTP ${invocation?.status}`;
  const name = invocation?.functionName ?? ending.record.function_name ?? 'A function';
  if (answer && reasons.length === 0) return [...all, { line: ending, text: `${name} returned ${answer}` }];
  return all.length > 0 ? all : [{ line: ending, text: `${name} failed, and the input does not say why` }];
}

function accountOf(line: Line): Account {
  const { exception, message, logger, extra } = line.record;
  const reason = logger === 'invocation' && extra.reason ? ` (${toText(extra.reason)})` : '';
  return { line, text: exception ?? stackIn(extra) ?? asException(message) + reason };
}

/** The stack of an Error among the fields, which an export may have flattened to a key such as `err.stack`. */
function stackIn(fields: { readonly [key: string]: JsonValue } | JsonValue[]): string | undefined {
  for (const [key, value] of Object.entries(fields)) {
    if (typeof value === 'string' && /(?:^|\.)stack$/.test(key) && /^\S.*\n +at /s.test(value)) return value;
    const inner = typeof value === 'object' && value !== null ? stackIn(value) : undefined;
    if (inner) return inner;
  }
  return undefined;
}

/** What tells one error from another. `frame` is the first that is the app's own, without its column. */
export function signatureOf(text: string): { type: string; message: string; frame: string } {
  const lines = text.split(/\r?\n/);
  const firstFrame = lines.findIndex((line) => FRAME.test(line));
  const heading = (firstFrame < 0 ? lines : lines.slice(0, firstFrame)).join(' ').trim();
  const [typed = '', type = ''] = TYPE.exec(heading.slice(0, 200)) ?? [];
  const frame = lines.find((line) => FRAME.test(line) && !ownerOf(line))?.slice(0, 500) ?? '';
  return { type, message: heading.slice(typed.length), frame: frame.trim().replace(/(:\d+):\d+(\)?)$/, '$1$2') };
}

/** Whose frame the line is, or `undefined` for the app's own and for a line that is no frame. */
export function ownerOf(line: string): string | undefined {
  if (!FRAME.test(line)) return undefined;
  const platform = PLATFORM.find(([pattern]) => pattern.test(line))?.[1];
  return platform ?? (line.includes('node_modules') ? PACKAGE.exec(line)?.[1]?.replace('\\', '/') : undefined);
}
