import type { BroadcastChannel } from 'node:worker_threads';
import { builtin } from '../builtin.ts';
import { scope } from '../context/scope.ts';
import { writer } from '../logger/write.ts';
import { takeMessage } from './link.ts';
import type { Message, Ticket } from './protocol.ts';
import { referenceTo, resolveReference } from './references.ts';
import { followSettings } from './settings.ts';

const threads = builtin('node:worker_threads');

/** How much of `workerData` is searched for ports. */
const MAX_PORT_DEPTH = 2;
const MAX_PORT_BREADTH = 64;

/** In a worker thread: sends every record to the main thread, and works for the ticket's invocation while it may. */
export function joinMainThread(ticket: Ticket): void {
  const posted = new Int32Array(ticket.posted);
  let channel: BroadcastChannel | undefined;
  const post = (message: Message): void => {
    channel ??= new threads.BroadcastChannel(ticket.channel).unref();
    // Counted first, so that the count is never behind what can be taken.
    Atomics.add(posted, 0, 1);
    channel.postMessage(message);
    // Nested threads share the channel, and their records would pile up here in a thread that never yields.
    while (takeMessage(channel));
  };

  writer.uplink = {
    send(
      { time, level, message, exception, extra, truncated, callFields, boundFields },
      { settings, invocation },
      held,
    ) {
      const owner = invocation && referenceTo(invocation);
      const keys = boundFields.keys.concat(callFields.keys);
      const { threadId } = threads;
      post({
        kind: 'record',
        time,
        level,
        logger: settings.name,
        message,
        exception,
        extra,
        keys,
        truncated,
        threadId,
        held,
        owner,
      });
    },
    addFields: (json, invocation) => post({ kind: 'fields', json, owner: referenceTo(invocation) }),
  };
  followSettings(ticket.settings);
  inheritCreator(ticket);
}

/** Asked anew for each record, not entered once: a thread may start to take messages at any time. */
function inheritCreator({ creator, released }: Ticket): void {
  // Nothing shows whether work comes in through such a port, so assume that it does.
  if (!creator || holdsPort(threads.workerData, MAX_PORT_DEPTH)) return;
  const invocation = resolveReference(creator);
  const flags = released.map((memory) => new Int32Array(memory));
  scope.inherited = () => {
    const isShared =
      flags.some((flag) => Atomics.load(flag, 0) !== 0) || Boolean(threads.parentPort?.listenerCount('message'));
    if (!isShared) return invocation;
    scope.inherited = undefined;
    return undefined;
  };
  scope.inherited();
}

function holdsPort(value: unknown, depth: number): boolean {
  if (value instanceof threads.MessagePort) return true;
  if (depth === 0 || typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  const items = Array.isArray(value) ? value : Object.values(value);
  return items.slice(0, MAX_PORT_BREADTH).some((item) => holdsPort(item, depth - 1));
}
