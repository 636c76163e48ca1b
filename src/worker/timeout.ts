import { MAX_TIMER_MS, now } from '../invocation/clock.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { flushSinks } from '../output/flush.ts';
import { state } from '../state.ts';
import type { Attachment } from './attach.ts';
import { explain } from './post-mortem.ts';
import { safely } from './safely.ts';

/** The warning comes at this share of the limit, or this long before the limit, whichever is later. */
const WARNING_SHARE = 0.9;
const WARNING_LEAD_MS = 5000;

/** How long after its start an invocation is said to be timing out. */
export function warningDelay(timeoutMs: number): number {
  return Math.max(timeoutMs * WARNING_SHARE, timeoutMs - WARNING_LEAD_MS);
}

/** Lists the invocation among those that a time-out or the end of the process would cut short. */
export function watchForTimeout(attachment: Attachment, invocation: Invocation): void {
  state.running.add(invocation);
  if (!attachment.timer) setTimer(attachment);
}

/**
 * Sets the one timer for the invocation whose warning is due first. All have the same limit, so one that starts later
 * never needs the timer sooner.
 */
export function setTimer(attachment: Attachment): void {
  clearTimeout(attachment.timer);
  attachment.timer = undefined;
  const timeoutMs = attachment.hostJson.facts?.timeoutMs;
  if (timeoutMs === undefined || !config.postMortem) return;
  let earliest = Number.POSITIVE_INFINITY;
  for (const { startedAt, timingOut } of state.running) if (!timingOut) earliest = Math.min(earliest, startedAt);
  if (earliest === Number.POSITIVE_INFINITY) return;
  const delay = Math.min(Math.max(Math.ceil(earliest + warningDelay(timeoutMs) - now()), 1), MAX_TIMER_MS);
  attachment.timer = runInScope(NO_SCOPE, () =>
    setTimeout(() => safely(() => warnOfTimeouts(attachment)), delay).unref(),
  );
}

/** Writes `invocation timing out` for each invocation that is due, while the host still takes its records. */
export function warnOfTimeouts(attachment: Attachment): void {
  const timeoutMs = attachment.hostJson.facts?.timeoutMs;
  if (timeoutMs === undefined || !config.postMortem) return;
  const latestStart = now() - warningDelay(timeoutMs);
  const due = [...state.running].filter(({ startedAt, timingOut }) => !timingOut && startedAt <= latestStart);
  for (const invocation of due) invocation.timingOut = true;
  setTimer(attachment);
  for (const invocation of due) explain(invocation, 'WARNING', 'invocation timing out', { timeout_ms: timeoutMs });
  if (due.length > 0) void flushSinks();
}

/** Whether the host has already failed the invocation for taking too long. The worker is not told. */
export function hasTimedOut(invocation: Invocation): boolean {
  const timeoutMs = state.running.has(invocation) ? state.attachment?.hostJson.facts?.timeoutMs : undefined;
  return timeoutMs !== undefined && now() - invocation.startedAt > timeoutMs;
}
