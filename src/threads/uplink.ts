import type { BroadcastChannel } from 'node:worker_threads';
import { now } from '../invocation/clock.ts';
import type { Scope } from '../invocation/invocation.ts';
import { NO_SCOPE, setOutermostScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { Flow } from './flow.ts';
import { takeMessage } from './link.ts';
import type { Message, Ticket } from './protocol.ts';
import { referenceTo, thread, unpackScope } from './references.ts';
import { watchSettings } from './settings.ts';

const threads = process.getBuiltinModule('node:worker_threads');

/** How much of `workerData` is searched for ports. */
const MAX_PORT_DEPTH = 2;
const MAX_PORT_BREADTH = 64;

/**
 * In a worker thread: connects to the main thread, through the channel and the shared memory in the ticket. Returns a
 * function that gives the scope which this thread has from its creator.
 */
export function createUplink(ticket: Ticket): () => Scope | undefined {
  const flow = new Flow(ticket.counts, ticket.allowance);
  let channel: BroadcastChannel | undefined;
  const post = (message: Message): void => {
    channel ??= new threads.BroadcastChannel(ticket.channel).unref();
    flow.makeRoom();
    channel.postMessage(message);
    // Nested threads share the channel, so this thread receives their messages too. Discard them, or they would pile up
    // in a thread that never yields.
    while (takeMessage(channel));
  };

  config.threads = {
    postRecord(given, logger, invocation, passage) {
      if (!flow.admits(given, passage, now())) return;
      const record = { ...given, threadId: threads.threadId };
      post({ record, logger, passage, owner: invocation && referenceTo(invocation) });
    },
    postSecrets(secrets) {
      post({ secrets });
      Atomics.store(new Int32Array(ticket.secretPosted), 0, 1);
    },
    refresh: watchSettings(ticket.settings),
  };
  thread.isMain = false;
  thread.isUnread = () => ticket.unread.every((memory) => Atomics.load(new Int32Array(memory), 0) !== 0);
  thread.remoteFor = (invocation) => ({ tell: (change) => post({ change, owner: referenceTo(invocation) }) });
  const inheritedScope = inheritCreator(ticket);
  setOutermostScope(() => inheritedScope() ?? NO_SCOPE);
  config.threads.refresh();
  return inheritedScope;
}

/**
 * Returns a function that gives the scope in which this thread was created, for as long as the thread takes no
 * messages. It is called for each record, because a thread may start to take messages at any time.
 */
function inheritCreator({ creator, creatorEnded, shared }: Ticket): () => Scope | undefined {
  const isSet = (flag: Int32Array): boolean => Atomics.load(flag, 0) !== 0;
  const sharedFlags = shared.map((memory) => new Int32Array(memory));
  const ended = creatorEnded && new Int32Array(creatorEnded);
  // Nothing shows whether work comes in through a port in `workerData`, so assume that it does.
  let isPrivate =
    (creator.invocation !== undefined || creator.scoped !== undefined) &&
    !holdsPort(threads.workerData, MAX_PORT_DEPTH);
  let scope: Scope | undefined;
  return () => {
    isPrivate &&= !sharedFlags.some(isSet) && !threads.parentPort?.listenerCount('message');
    if (!isPrivate) return undefined;
    scope ??= unpackScope(creator);
    if (!ended || isSet(ended)) scope.invocation?.end();
    return scope;
  };
}

/** Whether the value is a `MessagePort`, or has one within that many levels. */
export function holdsPort(value: unknown, depth: number): boolean {
  if (value instanceof threads.MessagePort) return true;
  if (depth === 0 || typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  const items = Array.isArray(value) ? value : Object.values(value);
  return items.slice(0, MAX_PORT_BREADTH).some((item) => holdsPort(item, depth - 1));
}
