import { millisecondsSince, now } from '../invocation/clock.ts';
import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { reportRateLimits } from '../logger/rate-limit-filter.ts';
import { CLOSE_LIMIT_MS, closeSinks, sendPending } from '../output/close.ts';
import { state } from '../state.ts';
import type { Attachment } from './attach.ts';
import { resendRecent } from './crash.ts';
import { interruptAll } from './interrupt.ts';
import { safely } from './safely.ts';

// The app's own `appTerminate` hooks may throw or take long, so our last hook may never run. Timers therefore tell the
// sinks to send, and later close them, this long after the host's message.
const SEND_AFTER_MS = 1000;
const CLOSE_AFTER_MS = 3500;
/** This long after the host's message, whatever the sinks have not sent is printed, before the worker is killed. */
const LAST_MOMENT_MS = 4500;
const MAX_SEND_WAIT_MS = 1000;

/**
 * The host has told the worker to stop, and kills it five seconds later. This runs ahead of the app's own `appTerminate`
 * hooks, and adds a hook to follow them. The worker exits as soon as that one has settled.
 */
export function onTerminate(attachment: Attachment): void {
  state.workerThreads?.drain();
  state.ending = 'terminate';
  const sending = letWorkerSend();
  if (config.postMortem) interruptAll({ reason: 'terminate' });

  const startedAt = now();
  const close = (): Promise<unknown> | undefined =>
    safely(() => windUp(Math.round(Math.min(CLOSE_LIMIT_MS, LAST_MOMENT_MS - millisecondsSince(startedAt)))));
  attachment.terminationTimers = runInScope(NO_SCOPE, () => [
    setTimeout(() => safely(sendWhatIsKnown), SEND_AFTER_MS).unref(),
    setTimeout(close, CLOSE_AFTER_MS).unref(),
  ]);
  attachment.core.registerHook('appTerminate', () => {
    for (const timer of attachment.terminationTimers) clearTimeout(timer);
    return Promise.all([close(), sending]);
  });
}

/**
 * The host has the response of each finished invocation, and so all its records. Those of a running one may still be in
 * the worker's queue, which dies with it. So the exit waits for them or, if they are too many, they are repeated.
 */
function letWorkerSend(): Promise<void> | undefined {
  const needed = state.running.size > 0 ? state.host.recent?.millisecondsToSend() : undefined;
  if (!needed) return undefined;
  if (needed > MAX_SEND_WAIT_MS) return void resendRecent();
  return new Promise((resolve) => runInScope(NO_SCOPE, () => setTimeout(resolve, needed)));
}

/** Closes the sinks, and waits up to `limitMs` for them to send all that they hold. */
export function windUp(limitMs: number): Promise<void> | undefined {
  writeLastWords();
  return closeSinks(Math.max(0, limitMs));
}

function sendWhatIsKnown(): void {
  writeLastWords();
  sendPending();
}

/** Writes the records that threads have posted, and the rate limits' pending reports of what they dropped. */
function writeLastWords(): void {
  state.workerThreads?.drain();
  reportRateLimits();
}
