import { clockTime, type Painter, printable, type Style } from '../../../record/color.ts';
import { type Invocation, outcomeOf } from './invocation.ts';
import { duration } from './units.ts';

const INTERRUPTIONS = new Map([
  ['crash', 'interrupted by a crash'],
  ['exit', 'interrupted by process.exit'],
  ['terminate', 'interrupted by a shutdown'],
]);

/** A block's first line: the function, how the invocation ended, when it started, and `id`. */
export function formatHeading(invocation: Invocation, id: string, isContinued: boolean, paint: Painter): string {
  const { functionName, trigger, cold, writtenTime, timingOut, timedOut, crashed } = invocation;
  const outcome = outcomeOf(invocation);
  const style = outcome === 'failed' ? 'red' : outcome ? 'green' : 'yellow';
  const mark = outcome === 'failed' ? '✗' : outcome ? '✓' : '?';
  const crashedLater = crashed === 'afterwards' || (crashed && outcome === 'succeeded');
  const start = invocation.start ?? invocation.roughStart;
  const time = start === undefined ? writtenTime && printable(writtenTime) : localTime(start);
  const facts = [
    paint(style, describeOutcome(invocation)),
    timingOut && !timedOut && paint('yellow', outcome ? 'close to its time-out' : 'timing out'),
    crashedLater && paint('red', 'crashed the worker afterwards'),
    describeStatus(invocation, paint) ?? (trigger && printable(trigger)),
    cold && paint('blue', 'cold start'),
    isContinued && paint('magenta', 'continued'),
    time && paint('dim', time),
    paint('dim', printable(id)),
  ];
  const name = paint('bold', printable(functionName ?? '(unknown)'));
  return `${paint(style, mark)} ${name} ${facts.filter(Boolean).join(paint('dim', ' · '))}`;
}

function describeOutcome(invocation: Invocation): string {
  const { durationMs, start = 0, end = 0 } = invocation;
  const outcome = outcomeOf(invocation);
  if (!outcome) return end > start ? `outcome unknown, ran at least ${duration(end - start)}` : 'outcome unknown';
  const cutShort = outcome === 'failed' ? describeCutShort(invocation) : undefined;
  if (durationMs === undefined) return cutShort ?? outcome;
  return `${cutShort ? `${cutShort} after` : `${outcome} in`} ${duration(durationMs)}`;
}

// The host restarts the worker after a time-out, so the time-out is the cause and the interruption follows from it.
function describeCutShort({ timedOut, crashed, interruptedBy }: Invocation): string | undefined {
  if (timedOut) return 'timed out';
  if (crashed === 'while running') return 'crashed the worker';
  return interruptedBy === undefined ? undefined : (INTERRUPTIONS.get(interruptedBy) ?? 'interrupted');
}

function describeStatus({ status, returned }: Invocation, paint: Painter): string | undefined {
  if (!status) return undefined;
  const code = Number(status);
  const style: Style = code >= 500 ? 'red' : code >= 400 ? 'yellow' : 'green';
  return paint(style, `${code >= 500 && returned ? 'returned ' : ''}HTTP ${printable(status)}`);
}

function localTime(ms: number): string {
  const date = new Date(ms);
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map((part) => String(part).padStart(2, '0'));
  const offset = /GMT([+-]\d\d)(\d\d)/.exec(date.toTimeString())?.slice(1).join(':');
  return `${day.join('-')} ${clockTime(date.toJSON() ?? '')}${offset === '+00:00' ? 'Z' : (offset ?? '')}`;
}
