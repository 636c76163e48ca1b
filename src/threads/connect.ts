import type { Worker } from 'node:worker_threads';
import type { Scope } from '../invocation/invocation.ts';
import { blame, currentScope, NO_SCOPE } from '../invocation/scope.ts';
import { reportFailure } from '../output/warnings.ts';
import { Children, type Issued } from './children.ts';
import type { Ticket } from './protocol.ts';
import { packScope, thread } from './references.ts';
import { createUplink, holdsPort } from './uplink.ts';

const KEY = 'azure-functions-logging.threads.v3';

let watching = false;
/** What to do with the Worker whose constructor is running, once it exists. */
let expected: ((worker: Worker) => void) | undefined;

/**
 * Joins the main thread if this is a worker thread, and prepares a ticket for every thread that this one creates.
 * `new Worker()` clones the environment data, so a getter there runs in the creator's async context.
 */
export function connectThreads(): void {
  if (thread.isConnected) return;
  thread.isConnected = true;
  const threads = process.getBuiltinModule('node:worker_threads');
  // Only this function writes under that key.
  const given = threads.isMainThread ? undefined : (threads.getEnvironmentData(KEY) as { ticket?: Ticket } | undefined);
  const own = given?.ticket;
  let issue: (shared: SharedArrayBuffer) => Issued;
  if (own) {
    const inheritedScope = createUplink(own);
    issue = (shared) => ({ ticket: nestedTicket(own, shared, inheritedScope()) });
  } else {
    const children = new Children();
    thread.remoteFor = (invocation) => children.remoteFor(invocation);
    issue = (shared) => children.issue(currentScope(), shared);
  }
  threads.setEnvironmentData(KEY, {
    get ticket() {
      return attempt(() => expectWorker(issue));
    },
  });
}

/**
 * The ticket for a thread that a worker thread creates. It uses its parent's channel. If it inherits the parent's
 * invocation, it loses that invocation as soon as the parent does.
 */
function nestedTicket(own: Ticket, shared: SharedArrayBuffer, inherited: Scope | undefined): Ticket {
  const scope = currentScope();
  const { invocation } = scope;
  const inherits = invocation !== undefined && invocation === inherited?.invocation;
  const creator = packScope(scope);
  if (inherits) return { ...own, creator, shared: [...own.shared, shared] };
  // The end of a carried task's invocation is known to the main thread only, which marks the records as late.
  return { ...own, creator, creatorEnded: new SharedArrayBuffer(4), shared: [shared] };
}

function expectWorker(issue: (shared: SharedArrayBuffer) => Issued): Ticket {
  watchWorkers();
  const shared = new SharedArrayBuffer(4);
  const { ticket, adopt, abandon } = issue(shared);
  const unread = new SharedArrayBuffer(4);
  let adopted = false;
  let isNew = true;
  expected = (worker) => {
    adopted = true;
    const isPiped = worker.stdout.readableFlowing === true && worker.stderr.readableFlowing === true;
    const disown = adopt?.(worker);
    if (isPiped) markUnread(worker, new Int32Array(unread));
    const creator = currentScope();
    let isShared = false;
    onPost(worker, (transferList) => {
      Atomics.store(new Int32Array(shared), 0, 1);
      // A job that is posted right after `new Worker()` is the creator's own. Pools post later, or hand over a port.
      if (isShared || (isNew && currentScope() === creator && !holdsPort(transferList, 2))) return;
      isShared = true;
      disown?.();
      // Node emits a thread's error in its creator's context, and the creator may have nothing to do with it.
      worker.on(process.getBuiltinModule('node:events').errorMonitor, (thrown) => blame(thrown, NO_SCOPE));
    });
  };
  // The constructor is synchronous, and may yet throw.
  queueMicrotask(() => {
    isNew = false;
    expected = undefined;
    if (!adopted) abandon?.();
  });
  return { ...ticket, unread: [...ticket.unread, unread] };
}

/** Lets the thread capture its console, until the app begins to read the thread's output. */
function markUnread({ stdout, stderr }: Worker, flag: Int32Array): void {
  Atomics.store(flag, 0, 1);
  for (const stream of [stdout, stderr])
    stream.on('newListener', (event) => (event === 'data' || event === 'readable') && Atomics.store(flag, 0, 0));
}

/** Node announces each Worker on this channel at the end of its constructor. */
function watchWorkers(): void {
  if (watching) return;
  watching = true;
  process.getBuiltinModule('node:diagnostics_channel').subscribe('worker_threads', (message) => {
    const adopt = expected;
    expected = undefined;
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
    reportFailure(KEY, 'The logger could not connect a worker thread', thrown);
    return undefined;
  }
}
