import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Invocation } from './invocation/invocation.ts';
import type { Scope } from './invocation/scope.ts';
import type { Config } from './logger/config.ts';
import type { DebugBuffer } from './logger/held.ts';
import type { MainThread, WorkerThreads } from './logger/threads.ts';
import type { SinkFlushes } from './output/flush.ts';
import type { Descriptor } from './output/platform.ts';
import type { RecentLines } from './output/recent.ts';
import type { Sink } from './output/sink.ts';
import type { SinkQueue } from './output/sink-queue.ts';
import type { LineWriter } from './output/stdio.ts';
import type { TestingState } from './testing/core-double.ts';
import type { Attachment } from './worker/attach.ts';
import type { Visit } from './worker/explicit.ts';

/**
 * All process-wide state. An app can hold several copies of this library, such as one in its bundle and one under a
 * dependency, and they all share this object. So a value in it may come from another copy: never test one with
 * `instanceof`. Redactors, encoders and loggers are not here. Each copy builds its own from `config`, so that it
 * applies the rules of its own version.
 */
interface State {
  /** What `setupLogging` and the loggers have set. `config/config.ts` fills in the defaults. */
  config: Config | undefined;

  /** Follows the running code, and says which invocation and which `withFields` calls it is inside. */
  readonly scopes: AsyncLocalStorage<Scope>;
  /** The worker's invocations that have not ended, oldest first. */
  readonly running: Set<Invocation>;
  /** An invocation has started, so the next one is no cold start. */
  warm: boolean;
  /**
   * The scope that each error was thrown in, for errors that reach a listener in some other scope. `notes` counts the
   * entries made so far.
   */
  readonly blame: { readonly errors: WeakMap<object, { scope: Scope; number: number }>; notes: number };
  /** The invocations of contexts that did not come from the worker, such as those that a unit test makes. */
  visits: WeakMap<object, Visit>;

  /** Keeps a record that is logged from inside a filter, a getter or a sink from starting a loop. */
  readonly guard: {
    /** 0 while idle, 1 while a record is being written, and 2 while a record that was logged during that one is. */
    depth: 0 | 1 | 2;
    /** The sink whose `write` is running. What it prints is already a record, so `capture` leaves that alone. */
    writing: Sink | undefined;
    /** The line that we are passing to a method such as `context.log`. `submit` uses it to notice an echo. */
    sending: string | undefined;
    /** The app's records that wait until the current record has been written. */
    readonly deferred: (() => void)[];
    /** The library's own work that waits until then. Unlike those records, it is never dropped. */
    readonly waiting: (() => void)[];
    /** Records dropped for being nested too deeply, and the count at which that is next reported. */
    dropped: number;
    reportAt: number;
  };
  readonly sinks: {
    /** Follows a sink's own asynchronous work, and says which sinks must not be given what that logs. */
    readonly work: AsyncLocalStorage<readonly Sink[]>;
    /** Whether a sink has been seen to work asynchronously. Until then, only some calls of `write` are followed. */
    followsEveryWrite: boolean;
    /** How many records the sinks have been given with no `await` between them. */
    writesInBurst: number;
    readonly flushes: Map<Sink, SinkFlushes>;
    /** The batch queues that have been given a record. */
    readonly queues: Set<SinkQueue>;
    /** The sinks whose `close` has been called, each with a promise that settles when it has closed. */
    readonly closed: Map<Sink, Promise<void>>;
  };
  /** The sinks, filters and settings that we have already complained of. */
  readonly reported: Set<unknown>;
  /** What `debugOnError` holds, for all invocations together. */
  readonly held: { readonly buffers: Map<Invocation, DebugBuffer>; bytes: number };

  readonly host: {
    /** The worker's core API. It is `undefined` until we have looked for it, and `null` if there is none. */
    core: unknown;
    /** What `format: 'auto'` means here, once that was worked out. */
    autoFormat: 'json' | 'color' | undefined;
    /** The app asked for `hostSink()`, or a record reached it. Only then do host.json's levels matter. */
    inUse: boolean;
    /** How many records the host sink has been given. */
    written: number;
    /** The lines that the worker may not have sent yet. Kept while `postMortem` is on. */
    recent: RecentLines | undefined;
    readonly writers: Partial<Record<Descriptor, LineWriter>>;
    /** Takes what would be written to the console. Set by `/testing`. */
    redirect: ((fd: Descriptor, text: string) => void) | undefined;
  };
  /** Our hooks and wrappers in the Functions worker. */
  attachment: Attachment | undefined;
  /** Set once the process is on its way out. After `crash` and `exit`, no asynchronous work will run. */
  ending: 'terminate' | 'crash' | 'exit' | undefined;
  consoleCaptured: boolean;

  /** On the main thread: the threads that it has created. */
  workerThreads: WorkerThreads | undefined;
  /** In a worker thread: where its records go. */
  mainThread: MainThread | undefined;

  /** Steps that take back what set-up and the bridges patched. `resetLogging` runs them. */
  readonly undo: (() => void)[];
  testing: TestingState | undefined;
}

/** Raise the version whenever a copy from the last release could not work with the new shape. */
const KEY = Symbol.for('azure-functions-logging.state.v2');

function createState(): State {
  const { AsyncLocalStorage } = process.getBuiltinModule('node:async_hooks');
  return {
    config: undefined,
    scopes: new AsyncLocalStorage(),
    running: new Set(),
    warm: false,
    blame: { errors: new WeakMap(), notes: 0 },
    visits: new WeakMap(),
    guard: { depth: 0, writing: undefined, sending: undefined, deferred: [], waiting: [], dropped: 0, reportAt: 1 },
    sinks: {
      work: new AsyncLocalStorage(),
      followsEveryWrite: false,
      writesInBurst: 0,
      flushes: new Map(),
      queues: new Set(),
      closed: new Map(),
    },
    reported: new Set(),
    held: { buffers: new Map(), bytes: 0 },
    host: {
      core: undefined,
      autoFormat: undefined,
      inUse: false,
      written: 0,
      recent: undefined,
      writers: {},
      redirect: undefined,
    },
    attachment: undefined,
    ending: undefined,
    consoleCaptured: false,
    workerThreads: undefined,
    mainThread: undefined,
    undo: [],
    testing: undefined,
  };
}

// The key is ours, so whatever is under it was put there by a copy of this module.
const holder = globalThis as { [KEY]?: State };
holder[KEY] ??= createState();

export const state: State = holder[KEY];
