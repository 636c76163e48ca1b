// The records that explain an invocation in trouble, and those that are written as the process ends.
import { millisecondsSince, now } from '../invocation/clock.ts';
import { heldFor, shrinkAll, takeHeld } from '../invocation/held.ts';
import { type Invocation, running, type Scope } from '../invocation/invocation.ts';
import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { stopHolding } from '../logger/accept.ts';
import { maskJsonAgain } from '../logger/encode.ts';
import { ROOT } from '../logger/environment.ts';
import type { Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { submit } from '../logger/submit.ts';
import { whenFree } from '../output/guard.ts';
import { HOST_SINK } from '../output/host-sink.ts';
import { recorder } from '../output/recorder.ts';
import { entryToRepeat } from '../output/sink.ts';
import { report, safely } from '../output/warnings.ts';
import type { Level } from '../record/level.ts';
import { shared } from '../shared.ts';
import { workerQueue } from './channels.ts';
import { INVOCATION_LOGGER, knownFields } from './summary.ts';
import { workOf } from './work.ts';

// The host is waiting to replace this process, so these limit how much is written and how long that takes.
const MAX_REPEATED = 2048;
const MAX_REPEATED_CHARS = 1024 * 1024;
const MAX_HELD_BYTES = 1024 * 1024;
const MAX_INVOCATIONS = 5000;
const MAX_MS = 700;
/** After this long, the time that is left goes to naming the invocations and not to their held records. */
const MAX_MS_WITH_HELD = 300;
/** Up to this many invocations, each one whose buffer was cut gets a warning of its own. */
const MAX_CUT_WARNINGS = 20;

/** An uncaught exception or an unhandled rejection. */
export interface Crash {
  readonly thrown: unknown;
  /** `uncaughtException` or `unhandledRejection`. */
  readonly origin: string;
  /** The scope of the code that threw or rejected. */
  readonly scope: Scope;
}

/** How many of the records sent to the host have been repeated already, or need no repeat. */
const sent = shared('repeated', () => ({ settled: 0 }));

export function forgetSent(): void {
  sent.settled = workerQueue.sentBefore = recorder.sentCount;
}

/**
 * Prints again the records that may still be in the worker's queue, which dies with it. Nothing says which have left, so
 * after a sudden end all are in doubt. A host that stops the worker has first waited for the responses, and each follows
 * its invocation's records. Then only those of running invocations are, and those that the worker has had no turn to send.
 */
export function repeatSent(isSudden: boolean): void {
  const { sentCount } = recorder;
  const unsettled = sentCount - sent.settled;
  if (unsettled === 0) return;
  const newest = isSudden ? unsettled : Math.min(unsettled, sentCount - workerQueue.sentBefore);
  forgetSent();
  const keys = new Set([...running].map(({ key }) => key));
  const noted = recorder.read().sent.slice(-unsettled);
  const inDoubt = noted.filter(({ key }, index) => index >= noted.length - newest || keys.has(key));
  const lines = inDoubt.slice(-MAX_REPEATED);
  let chars = lines.reduce((sum, { line }) => sum + line.length, 0);
  while (chars > MAX_REPEATED_CHARS) chars -= lines.shift()?.line.length ?? chars;

  const ofRunning = Math.min(
    unsettled,
    [...running].reduce((sum, { seq }) => sum + seq, 0),
  );
  const leftOut = Math.max(newest, inDoubt.length, ofRunning) - lines.length;
  if (leftOut > 0) {
    const message = `The last ${lines.length} records are repeated. The ${leftOut} before them are too many, and arrived unless the worker was that far behind.`;
    report(message, { fields: { left_out: { resent_records: leftOut } }, scope: NO_SCOPE });
  }
  const settings = settingsFor(ROOT);
  for (const { line } of lines) HOST_SINK.write(entryToRepeat(maskJsonAgain(line, settings), settings.format));
}

/** Writes `invocation interrupted` for each running invocation, and `worker crashed` if that is what happened. */
export function explainEnd(facts: object, crash: Crash | undefined): void {
  const culprit = crash?.scope.invocation;
  interruptAll(
    [...running].filter((each) => each !== culprit && !each.interrupted),
    facts,
  );
  if (!crash) return;
  // The cause comes last, because the host quotes the last lines of stderr in the error that it fails invocations with.
  const { scope, origin, thrown } = crash;
  if (culprit && !culprit.ended) writeHeld(culprit);
  writePostMortem(scope, 'CRITICAL', { message: 'worker crashed', fields: { origin }, caught: { value: thrown } });
  if (culprit && running.has(culprit) && !culprit.interrupted) interruptAll([culprit], facts);
}

/** Counts what it has no time or room for. */
function interruptAll(invocations: readonly Invocation[], facts: object): void {
  const start = now();
  const leftOut = { invocations: 0, held_records: 0 };
  shrinkAll(invocations, MAX_HELD_BYTES);

  for (const [index, invocation] of invocations.entries()) {
    const spent = now() - start;
    const hasRoom = index < MAX_INVOCATIONS && spent < MAX_MS;
    const held = heldFor(invocation);
    if (held && (!hasRoom || spent >= MAX_MS_WITH_HELD)) {
      leftOut.held_records += held.evicted + held.records.length;
      takeHeld(invocation);
    } else if (held && invocations.length > MAX_CUT_WARNINGS) {
      leftOut.held_records += held.evicted;
      held.evicted = 0;
    }
    if (hasRoom) safely(() => explain(invocation, 'ERROR', 'invocation interrupted', facts));
    else leftOut.invocations++;
    invocation.interrupted = true;
    recorder.noteEnd(invocation);
  }
  if (leftOut.invocations + leftOut.held_records === 0) return;
  report(
    `The process is ending, and its last records leave out ${leftOut.invocations} interrupted invocations and ${leftOut.held_records} held records.`,
    { fields: { left_out: leftOut }, scope: NO_SCOPE },
  );
}

/** Writes the invocation's held records, then one that says how long it has run, on what, and what it is waiting for. */
export function explain(invocation: Invocation, level: Level, message: string, facts: object): void {
  writeHeld(invocation);
  const fields = knownFields({
    ...facts,
    duration_ms: millisecondsSince(invocation.startedAt),
    ...invocation.calls?.waitingFor(),
    calls: invocation.calls?.list(),
    ...workOf(invocation),
  });
  writePostMortem(invocation.scope, level, { message, fields, caught: undefined });
}

function writeHeld(invocation: Invocation): void {
  invocation.remote?.catchUp?.();
  runInScope(invocation.scope, () => whenFree(() => stopHolding(invocation, 'warned')));
}

/** Levels and filters do not apply to these records. */
export function writePostMortem(scope: Scope, level: Level, content: Content): void {
  runInScope(scope, () =>
    submit({ settings: settingsFor(INVOCATION_LOGGER), level, scope, content, own: 'post-mortem' }),
  );
}
