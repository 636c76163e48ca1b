// The end of the process, however it comes. Nothing else listens for it.
import { millisecondsSince, now } from '../invocation/clock.ts';
import { running } from '../invocation/invocation.ts';
import { backgroundTimer, NO_SCOPE, runInScope, scopeOfThrow } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { resetGuard } from '../output/guard.ts';
import { listenForEndWith, sayLastWords } from '../output/last-words.ts';
import { abandonOutlets, CLOSE_LIMIT_MS, closeOutlets, flushOutlets, reopenOutlets } from '../output/outlets.ts';
import { stdio } from '../output/stdio.ts';
import { safely } from '../output/warnings.ts';
import { shared, undoSteps } from '../shared.ts';
import { type CoreApi, coreApi } from './core-api.ts';
import { registrarOf } from './hooks.ts';
import { type Crash, explainEnd, forgetSent, repeatSent } from './last-records.ts';
import { maskCrashOutput } from './thrown-error.ts';

/** An app that handles uncaught exceptions itself may tidy up first. If it fails within this time, that was the cause. */
const CRASH_TO_EXIT_MS = 10_000;
/** How long SIGTERM waits for the sinks. */
const SIGNAL_LIMIT_MS = 2000;
// The host kills the worker five seconds after it has told it to stop. The app's own `appTerminate` hooks may throw or
// take all of that time, so timers have the sinks send, then close them, and at last print what is left.
const SEND_AFTER_MS = 1000;
const CLOSE_AFTER_MS = 3500;
const LAST_MOMENT_MS = 4700;

/** `idle` is a process that has nothing left to do. The others are the reasons of `invocation interrupted`. */
type Reason = 'idle' | 'terminate' | 'signal' | 'exit' | 'crash';

interface Details {
  /** How long the sinks may take. Without it, all is written before the function returns, and the process is then gone. */
  readonly waitMs?: number;
  readonly exitCode?: number;
  readonly crash?: Crash | undefined;
}

const end = shared('shutdown', () => ({
  isListening: false,
  /** Why the process has begun to stop, if it has. */
  reason: undefined as Reason | undefined,
  crash: undefined as (Crash & { readonly at: number }) | undefined,
  /** Set while the process lives on only for our sinks. It settles only in a test. */
  gone: undefined as Promise<void> | undefined,
  revive: () => {},
  timers: [] as NodeJS.Timeout[],
}));

/** Whether the process has begun to stop. From then on, the host is sure to read only the console. */
export function isStopping(): boolean {
  return end.reason !== undefined;
}

/**
 * Gives a promise once the process would be gone without us. An invocation waits for it instead of starting or answering,
 * so the host sees what it would have seen anyway, and what `invocation interrupted` has said stays true.
 */
export function untilGone(): Promise<void> | undefined {
  return end.gone;
}

/** Runs the steps of the end in their order. It may run twice: once with time to wait, and again as the process exits. */
export function shutdown(reason: Reason, { waitMs, exitCode, crash }: Details = {}): Promise<void> | undefined {
  if (end.reason === 'crash') return undefined;
  if (waitMs === undefined) resetGuard();
  const explains = reason !== 'idle' && config.postMortem && coreApi() !== undefined;
  if (reason !== 'idle') beginToStop(reason);

  if (explains) safely(() => repeatSent(reason === 'crash' || reason === 'exit'));
  else forgetSent();
  if (waitMs === undefined) abandonOutlets();
  safely(() => sayLastWords('records'));
  if (explains) safely(() => explainEnd({ reason, exit_code: reason === 'exit' ? exitCode : undefined }, crash));
  if (waitMs === undefined) return void sayLastWords('streams');

  const closing = closeOutlets(Math.max(0, Math.round(waitMs)));
  if (closing && reason !== 'idle') {
    end.gone ??= new Promise((resolve) => {
      end.revive = resolve;
    });
  }
  return closing;
}

function beginToStop(reason: Reason): void {
  end.reason = reason;
  for (const invocation of running) invocation.remote?.catchUp?.();
  // The worker sends in the background, and a host that is stopping it forgets its invocations.
  for (const invocation of running) invocation.channel = undefined;
}

/** The host has told the worker to stop. This runs ahead of the app's own hooks, and adds one to follow them. */
export function onTerminate(core: CoreApi): void {
  beginToStop('terminate');
  const startedAt = now();
  const after = (milliseconds: number, step: () => unknown): NodeJS.Timeout =>
    backgroundTimer(() => safely(step), milliseconds);
  end.timers = [
    after(SEND_AFTER_MS, sendPending),
    after(CLOSE_AFTER_MS, () => closeOutlets(LAST_MOMENT_MS - CLOSE_AFTER_MS - 100)),
    after(LAST_MOMENT_MS, () => shutdown('terminate')),
  ];
  registrarOf(core)('appTerminate', () => {
    for (const timer of end.timers) clearTimeout(timer);
    const waitMs = Math.min(CLOSE_LIMIT_MS, LAST_MOMENT_MS - millisecondsSince(startedAt));
    return safely(() => shutdown('terminate', { waitMs }));
  });
}

function sendPending(): unknown {
  sayLastWords('records');
  return flushOutlets('ending');
}

listenForEndWith(listenForExit);

function listenForExit(): void {
  if (end.isListening) return;
  end.isListening = true;
  const onIdle = (): unknown => safely(() => shutdown('idle', { waitMs: CLOSE_LIMIT_MS }));
  const onExit = (exitCode: number): void => {
    const crash = exitCode !== 0 && end.crash && now() - end.crash.at < CRASH_TO_EXIT_MS ? end.crash : undefined;
    const reason = crash ? 'crash' : end.reason === 'terminate' && exitCode === 0 ? 'terminate' : 'exit';
    safely(() => shutdown(reason, { exitCode, crash }));
  };
  // Our listener goes first, so that what the other listeners log is written to the console.
  process.once('beforeExit', onIdle).prependListener('exit', onExit);
  undoSteps.push(() => {
    process.off('beforeExit', onIdle).off('exit', onExit);
    end.isListening = false;
  });
}

/** Listens for the ways in which a worker dies, and only watches: the exit code, the signal and other listeners stay. */
export function watchForDeath(undo: (() => unknown)[]): void {
  listenForExit();
  process.on('uncaughtExceptionMonitor', onUncaught);
  // A test's own process is left alone.
  if (!stdio.redirect) listenForSignal();
  undo.push(() => process.off('uncaughtExceptionMonitor', onUncaught).off('SIGTERM', onSignal));
}

/** An uncaught exception is a crash only if the process then exits, since the app may have taken over its handling. */
function onUncaught(thrown: unknown, origin: string): void {
  if (!coreApi()) return;
  safely(() => {
    maskCrashOutput(thrown);
    end.crash = { thrown, origin, scope: scopeOfThrow(thrown), at: now() };
    // The worker's own listener exits (azure-functions-nodejs-worker, Worker.ts). But it throws on a frozen error or a
    // circular object, and Node then ends with no `exit` event.
    const [first] = process.listeners('uncaughtException');
    const isWorkers =
      !process.hasUncaughtExceptionCaptureCallback() && String(first).includes('Worker uncaught exception');
    if (isWorkers) shutdown('crash', { crash: end.crash });
  });
}

function listenForSignal(): void {
  runInScope(NO_SCOPE, () => process.prependListener('SIGTERM', onSignal));
}

function onSignal(): void {
  // Packages such as signal-exit end the process only if theirs is the only listener, so ours steps aside.
  process.off('SIGTERM', onSignal);
  if (process.listenerCount('SIGTERM') > 0) {
    // The app decides what happens. If it removes its listeners and sends the signal again, it is ours again.
    const onRemoved = (): void => {
      if (process.listenerCount('SIGTERM') > 0) return;
      process.off('removeListener', onRemoved);
      listenForSignal();
    };
    process.on('removeListener', onRemoved);
    safely(sendPending);
    return;
  }
  const die = (): void => {
    safely(() => shutdown('signal'));
    process.kill(process.pid, 'SIGTERM');
  };
  const closing = safely(() => shutdown('signal', { waitMs: SIGNAL_LIMIT_MS }));
  if (closing) void closing.then(die);
  else die();
}

/** For a test, whose process outlives the end that it played. */
export function revive(): void {
  for (const timer of end.timers) clearTimeout(timer);
  end.reason = end.crash = end.gone = undefined;
  end.revive();
  reopenOutlets();
  forgetSent();
}
