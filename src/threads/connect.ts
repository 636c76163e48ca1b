import type { Worker } from 'node:worker_threads';
import { builtin } from '../builtin.ts';
import { onEnd } from '../context/invocation.ts';
import { activeInvocation, scope } from '../context/scope.ts';
import { config } from '../logger/config.ts';
import { reportFailure } from '../logger/write.ts';
import { shared } from '../state.ts';
import { Link } from './link.ts';
import { captureOutput } from './output.ts';
import type { Ticket } from './protocol.ts';
import { referenceTo } from './references.ts';
import { publishedSettings } from './settings.ts';
import { joinMainThread } from './uplink.ts';

const KEY = 'azure-functions-logging.threads.v1';

const state = shared('threads', () => ({
  connected: false,
  watching: false,
  /** What to do with the Worker whose constructor is running, once it exists. */
  adopt: undefined as ((worker: Worker) => void) | undefined,
}));

/**
 * Joins the main thread if this is a worker thread, and prepares a ticket for every thread that this one creates.
 * `new Worker()` clones the environment data, so a getter there runs in the creator's async context.
 */
export function connectThreads(): void {
  if (state.connected) return;
  state.connected = true;
  const threads = builtin('node:worker_threads');
  // Only this function writes under that key.
  const given = threads.isMainThread ? undefined : (threads.getEnvironmentData(KEY) as { ticket?: Ticket } | undefined);
  const own = given?.ticket;
  if (own) joinMainThread(own);
  threads.setEnvironmentData(KEY, {
    get ticket() {
      return attempt(() => issueTicket(own));
    },
  });
}

function issueTicket(own: Ticket | undefined): Ticket {
  watchWorkers();
  const active = activeInvocation();
  const creator = active?.info.ended ? undefined : active;
  const flag = new SharedArrayBuffer(4);
  const release = (): void => void Atomics.store(new Int32Array(flag), 0, 1);
  const reference = creator && referenceTo(creator);

  if (own) {
    expectWorker((worker) => onPost(worker, release));
    const released = creator && creator === scope.inherited?.() ? [...own.released, flag] : [flag];
    return { ...own, creator: reference, released };
  }

  if (creator) onEnd(creator, release);
  const link = new Link();
  expectWorker(
    (worker) => {
      link.follow(worker);
      const output = config.capture.threadOutput ? captureOutput(worker, creator) : undefined;
      onPost(worker, (transferList) => {
        release();
        output?.notePost(transferList);
      });
    },
    () => link.close(),
  );
  return {
    channel: link.name,
    posted: link.posted,
    settings: publishedSettings(),
    creator: reference,
    released: [flag],
  };
}

function expectWorker(adopt: (worker: Worker) => void, abandon?: () => void): void {
  let adopted = false;
  state.adopt = (worker) => {
    adopted = true;
    adopt(worker);
  };
  // The constructor is synchronous, and may yet throw.
  queueMicrotask(() => {
    state.adopt = undefined;
    if (!adopted) abandon?.();
  });
}

/** Node announces each Worker on this channel at the end of its constructor. */
function watchWorkers(): void {
  if (state.watching) return;
  state.watching = true;
  builtin('node:diagnostics_channel').subscribe('worker_threads', (message) => {
    const { adopt } = state;
    state.adopt = undefined;
    // The shape is that of Node's documentation.
    attempt(() => adopt?.((message as { worker: Worker }).worker));
  });
}

/**
 * Calls `listener` before each message to this one worker. A thread cannot always tell that it takes messages
 * (`once`, `receiveMessageOnPort`), but its creator knows when it sends one.
 */
function onPost(worker: Worker, listener: (transferList: unknown) => void): void {
  Object.defineProperty(worker, 'postMessage', {
    configurable: true,
    writable: true,
    value(...args: unknown[]): unknown {
      listener(args[1]);
      return Object.getPrototypeOf(worker).postMessage.apply(worker, args);
    },
  });
}

/** An exception here would come out of the user's `new Worker()`. */
function attempt<T>(task: () => T): T | undefined {
  try {
    return task();
  } catch (thrown) {
    reportFailure(state, 'The logger could not connect a worker thread', thrown);
    return undefined;
  }
}
