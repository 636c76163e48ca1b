import type { BroadcastChannel, MessagePort, Worker } from 'node:worker_threads';
import { builtin } from '../builtin.ts';
import { runAs } from '../context/scope.ts';
import { addFieldsTo } from '../logger/add-fields.ts';
import type { Call } from '../logger/encode.ts';
import { guard, whenFree } from '../logger/guard.ts';
import { finish, passesFilters } from '../logger/path.ts';
import { settingsFor } from '../logger/settings.ts';
import { beforeShutdown } from '../logger/shutdown.ts';
import { NO_FIELDS } from '../record/fields.ts';
import { OWN_LOGGER } from '../record/line.ts';
import { shared } from '../state.ts';
import type { Message, RecordMessage } from './protocol.ts';
import { drainWith, resolveReference } from './references.ts';

const threads = builtin('node:worker_threads');

const state = shared('links', () => ({ links: new Set<Link>(), opened: 0, prefix: `${Date.now()}.${Math.random()}` }));

/** The next message on a channel, taken without waiting for the event loop. */
export function takeMessage(channel: BroadcastChannel): Message | undefined {
  // Node takes a BroadcastChannel here, though its types do not say so.
  return threads.receiveMessageOnPort(channel as unknown as MessagePort)?.message;
}

/** The main thread's end of the channel from one thread and its descendants. It keeps nothing alive. */
export class Link {
  readonly name = `azure-functions-logging:${state.prefix}:${++state.opened}`;
  readonly posted = new SharedArrayBuffer(4);
  readonly #count = new Int32Array(this.posted);
  readonly #channel = runAs(undefined, () => new threads.BroadcastChannel(this.name));
  #received = 0;
  #worker: Worker | undefined;

  constructor() {
    this.#channel.unref();
    // Only our own uplink posts on this channel.
    this.#channel.onmessage = (event) => this.#receive((event as { data: Message }).data);
    if (state.opened === 1) {
      drainWith(drainLinks);
      beforeShutdown(drainLinks);
    }
    state.links.add(this);
  }

  /** Closes the link when the worker is gone. What it had posted is in our queue even if it crashed or was terminated. */
  follow(worker: Worker): void {
    this.#worker = worker;
    worker.once('exit', () => this.close());
  }

  /** Writes what has been posted so far, and no more, so that a thread that logs without end cannot hold us here. */
  drain(): void {
    // Someone may have removed all of the worker's listeners.
    const gone = this.#worker?.threadId === -1;
    for (let left = (Atomics.load(this.#count, 0) - this.#received) | 0; left > 0; left--) {
      const message = takeMessage(this.#channel);
      if (!message) break;
      this.#receive(message);
    }
    if (gone) this.#dispose();
  }

  close(): void {
    if (state.links.has(this)) this.drain();
    this.#dispose();
  }

  #dispose(): void {
    if (state.links.delete(this)) this.#channel.close();
  }

  #receive(message: Message): void {
    this.#received = (this.#received + 1) | 0;
    const invocation = message.owner && resolveReference(message.owner);
    runAs(invocation, () =>
      whenFree(() => {
        if (message.kind === 'fields') addFieldsTo(invocation, JSON.parse(`{${message.json}}`));
        else finishRecord(message, invocation);
      }),
    );
  }
}

function drainLinks(): void {
  // A sink or a filter that logs must not pull later records in ahead of the one that it is handling.
  if (guard.depth !== 0) return;
  for (const link of state.links) link.drain();
}

function finishRecord(message: RecordMessage, invocation: Call['invocation']): void {
  const { time, level, logger, exception, extra, keys, truncated, threadId, held } = message;
  const settings = settingsFor(logger);
  if (settings.filters.length > 0 && logger !== OWN_LOGGER) {
    const content = {
      message: JSON.parse(`"${message.message}"`),
      fields: JSON.parse(`{${extra}}`),
      caught: caughtFrom(message),
    };
    if (!passesFilters({ settings, level, bound: undefined, invocation, ...content }, held)) return;
  }
  const fields = { callFields: { keys, json: extra }, boundFields: NO_FIELDS };
  finish(
    { time, level, message: message.message, exception, extra, truncated, threadId, ...fields },
    settings,
    invocation,
    held,
  );
}

/** An error for filters to look at. The real one stayed in the thread. */
function caughtFrom({ exception }: RecordMessage): Call['caught'] {
  if (!exception) return undefined;
  const stack: string = JSON.parse(exception.text);
  const { type: name, ...facts } = JSON.parse(exception.facts);
  const heading = stack.split('\n    at ', 1)[0] ?? '';
  const message = heading.startsWith(`${name}: `) ? heading.slice(name.length + 2) : heading;
  return { value: Object.assign(new Error(message), { name, stack }, facts) };
}
