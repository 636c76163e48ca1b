import { type Painter, printable, type Style } from '../../../record/color.ts';
import { type Invocation, outcomeOf, startOf } from '../analysis/invocation.ts';
import { duration, localTime } from '../analysis/units.ts';

const INTERRUPTIONS = new Map([
  ['crash', 'interrupted by a crash'],
  ['exit', 'interrupted by process.exit'],
  ['terminate', 'interrupted by a shutdown'],
  ['signal', 'interrupted by a signal'],
  ['died', 'died with its worker'],
]);

/** A block's first line: the function, how the invocation ended, when it started, and `id`. */
export function formatHeading(invocation: Invocation, id: string, isContinued: boolean, paint: Painter): string {
  const { functionName, trigger, toolError, cold, writtenTime, timingOut, timedOut, crashed } = invocation;
  const outcome = outcomeOf(invocation);
  const style = outcome === 'failed' ? 'red' : outcome ? 'green' : 'yellow';
  const mark = outcome === 'failed' ? '✗' : outcome ? '✓' : '?';
  const crashedLater = crashed === 'afterwards' || (crashed && outcome === 'succeeded');
  const start = startOf(invocation);
  const time = start === undefined ? writtenTime && printable(writtenTime) : localTime(start);
  const facts = [
    paint(style, describeOutcome(invocation)),
    timingOut && !timedOut && paint('yellow', outcome ? 'close to its time-out' : 'timing out'),
    crashedLater && paint('red', 'crashed the worker afterwards'),
    toolError && paint('red', 'returned a tool error'),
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
  const atLeast = end > start ? `, ran at least ${duration(end - start)}` : '';
  if (!outcome) return `outcome unknown${atLeast}`;
  const cutShort = outcome === 'failed' ? describeCutShort(invocation) : undefined;
  if (durationMs === undefined) return cutShort ? cutShort + atLeast : outcome;
  return `${cutShort ? `${cutShort} after` : `${outcome} in`} ${duration(durationMs)}`;
}

// The host restarts the worker after a time-out, so the time-out is the cause and the interruption follows from it.
function describeCutShort({ timedOut, crashed, interruptedBy }: Invocation): string | undefined {
  if (timedOut) return 'timed out';
  if (crashed === 'while running') return 'crashed the worker';
  return interruptedBy === undefined ? undefined : (INTERRUPTIONS.get(interruptedBy) ?? 'interrupted');
}

function describeStatus({ status, handler }: Invocation, paint: Painter): string | undefined {
  if (!status) return undefined;
  const code = Number(status);
  const style: Style = code >= 500 ? 'red' : code >= 400 ? 'yellow' : 'green';
  return paint(style, `${code >= 500 && handler === 'returned' ? 'returned ' : ''}HTTP ${printable(status)}`);
}
