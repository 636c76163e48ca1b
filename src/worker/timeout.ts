import { MAX_TIMER_MS, now } from '../invocation/clock.ts';
import { type Invocation, running } from '../invocation/invocation.ts';
import { backgroundTimer } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { flushOutlets } from '../output/outlets.ts';
import { safely } from '../output/warnings.ts';
import { shared } from '../shared.ts';
import { timeLimitMs } from './host-json.ts';
import { explain } from './last-records.ts';

/** The warning comes at this share of the limit, or this long before the limit, whichever is later. */
const WARNING_SHARE = 0.9;
const WARNING_LEAD_MS = 5000;

const timeouts = shared('timeouts', () => ({ timer: undefined as NodeJS.Timeout | undefined }));

/** How long after its start an invocation is said to be timing out. */
export function warningDelay(timeoutMs: number): number {
  return Math.max(timeoutMs * WARNING_SHARE, timeoutMs - WARNING_LEAD_MS);
}

/**
 * Sets the one timer for the invocation whose warning is due first. All have the same limit, so one that starts later
 * never needs the timer sooner.
 */
export function watchForTimeouts(): void {
  const timeoutMs = timeLimitMs();
  if (timeouts.timer || timeoutMs === undefined || !config.postMortem) return;
  let earliest = Number.POSITIVE_INFINITY;
  for (const { startedAt, timingOut } of running) if (!timingOut) earliest = Math.min(earliest, startedAt);
  if (earliest === Number.POSITIVE_INFINITY) return;
  const delay = Math.min(Math.max(Math.ceil(earliest + warningDelay(timeoutMs) - now()), 1), MAX_TIMER_MS);
  timeouts.timer = backgroundTimer(() => safely(() => warnOfTimeouts(timeoutMs)), delay);
}

export function stopWatchingForTimeouts(): void {
  clearTimeout(timeouts.timer);
  timeouts.timer = undefined;
}

/** Writes `invocation timing out` for each invocation that is due, while the host still takes its records. */
export function warnOfTimeouts(timeoutMs: number): void {
  const latestStart = now() - warningDelay(timeoutMs);
  const due = [...running].filter(({ startedAt, timingOut }) => !timingOut && startedAt <= latestStart);
  for (const invocation of due) invocation.timingOut = true;
  stopWatchingForTimeouts();
  watchForTimeouts();
  for (const invocation of due) explain(invocation, 'WARNING', 'invocation timing out', { timeout_ms: timeoutMs });
  if (due.length > 0) void flushOutlets('response');
}

/** Whether the host has already failed the invocation for taking too long. The worker is not told. */
export function hasTimedOut(invocation: Invocation): boolean {
  const timeoutMs = running.has(invocation) ? timeLimitMs() : undefined;
  return timeoutMs !== undefined && now() - invocation.startedAt > timeoutMs;
}
