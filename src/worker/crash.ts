import { scopeOfThrow } from '../invocation/blame.ts';
import { now } from '../invocation/clock.ts';
import { currentScope, NO_SCOPE, type Scope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { ROOT } from '../logger/environment.ts';
import { maskJsonAgain } from '../logger/mask-again.ts';
import { settingsFor } from '../logger/settings.ts';
import { abandonPending } from '../output/close.ts';
import { abandonRecord } from '../output/guard.ts';
import { writeToConsole } from '../output/host-sink.ts';
import { RecentLines } from '../output/recent.ts';
import { resentLine } from '../output/sink.ts';
import { report } from '../output/warnings.ts';
import type { LogRecord } from '../record/record.ts';
import { state } from '../state.ts';
import type { Attachment } from './attach.ts';
import { coreApi } from './core-api.ts';
import { interrupt, interruptAll } from './interrupt.ts';
import { writeHeld, writePostMortem } from './post-mortem.ts';
import { safely } from './safely.ts';
import { maskCrashOutput } from './thrown-error.ts';

/**
 * An app that handles uncaught exceptions itself may tidy up before it exits. If it exits with an error code within
 * this time, the exception counts as the cause.
 */
const CRASH_TO_EXIT_MS = 10_000;

/** An uncaught exception or an unhandled rejection. */
interface Crash {
  readonly thrown: unknown;
  /** `uncaughtException` or `unhandledRejection`. */
  readonly origin: string;
  /** The scope of the code that threw or rejected. */
  readonly scope: Scope;
}

/**
 * Listens for the end of the process, and only watches: the exit code and other listeners stay as they are. An uncaught
 * exception is a crash only if the process then exits, since the app may have taken over its handling.
 */
export function watchForCrash(attachment: Attachment): void {
  state.host.recent = config.postMortem ? (state.host.recent ?? new RecentLines()) : undefined;
  if (!config.postMortem || attachment.watchingForCrash) return;
  attachment.watchingForCrash = true;
  const isWatching = (): boolean => config.postMortem && coreApi() !== undefined;

  let crash: Crash | undefined;
  let crashedAt = 0;
  const onUncaught = (thrown: unknown, origin: string): void => {
    if (!isWatching()) return;
    safely(() => {
      const restoreConsole = maskCrashOutput(thrown);
      crash = { thrown, origin, scope: scopeOfThrow(thrown) ?? currentScope() };
      crashedAt = now();
      if (workerWillExit()) explainExit(1, crash);
      setImmediate(restoreConsole).unref();
    });
  };
  const onExit = (code: number): void => {
    const cause = code !== 0 && now() - crashedAt < CRASH_TO_EXIT_MS ? crash : undefined;
    safely(() => isWatching() && explainExit(code, cause));
  };

  // If the event loop is empty, the worker has sent everything, so there is nothing to repeat at exit.
  const onIdle = (): unknown => state.host.recent?.take();

  process.on('uncaughtExceptionMonitor', onUncaught).on('beforeExit', onIdle);
  // Our listener goes first, so that what the other listeners log is written to the console.
  process.prependListener('exit', onExit);
  attachment.undo.push(() => {
    process.off('uncaughtExceptionMonitor', onUncaught).off('beforeExit', onIdle).off('exit', onExit);
    attachment.watchingForCrash = false;
    state.host.recent = undefined;
  });
}

/**
 * Whether the worker's own listener gets the exception first (azure-functions-nodejs-worker, Worker.ts). We then do not
 * wait for `exit`: that listener itself throws on a frozen error or a circular object, and Node ends with no such event.
 */
function workerWillExit(): boolean {
  const [first] = process.listeners('uncaughtException');
  return !process.hasUncaughtExceptionCaptureCallback() && String(first).includes('Worker uncaught exception');
}

/** Writes the process's last records to the console, before returning. */
export function explainExit(exitCode: number, crash: Crash | undefined): void {
  if (state.ending === 'crash') return;
  const isOrderly = state.ending === 'terminate' && !crash && exitCode === 0;
  state.ending = crash ? 'crash' : 'exit';
  abandonRecord();
  if (!isOrderly) resendRecent();
  abandonPending();
  state.workerThreads?.drain();
  if (!crash) {
    interruptAll({ reason: 'exit', exit_code: exitCode });
    return;
  }

  // The cause comes last, because the host quotes the last lines of stderr in the error that it fails invocations with.
  const { scope, origin, thrown } = crash;
  const culprit = scope.invocation;
  interruptAll({ reason: 'crash' }, culprit);
  if (culprit && culprit.state !== 'ended') writeHeld(culprit);
  writePostMortem(scope, 'CRITICAL', { message: 'worker crashed', fields: { origin }, caught: { value: thrown } });
  if (culprit && state.running.has(culprit)) interrupt(culprit, { reason: 'crash' });
}

/** Repeats the records that the worker may still have in its queue, which dies with it. */
export function resendRecent(): void {
  const { lines = [], leftOut = 0 } = state.host.recent?.take() ?? {};
  if (leftOut > 0) {
    const message = `${leftOut} records from just before the process ended may not have left it, and are too many to repeat.`;
    report(message, { fields: { left_out: { resent_records: leftOut } }, scope: NO_SCOPE });
  }
  const settings = settingsFor(ROOT);
  for (const line of lines) {
    const { level }: LogRecord = JSON.parse(line);
    writeToConsole(level, resentLine(maskJsonAgain(line, settings)), settings.format);
  }
}
