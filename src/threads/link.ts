import type { BroadcastChannel, MessagePort, Worker } from 'node:worker_threads';
import { now } from '../invocation/clock.ts';
import { backgroundTimer, NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { report } from '../output/warnings.ts';
import { COUNTS_BYTES, DROPPED, POSTED, RECEIVED } from './flow.ts';
import type { Message } from './protocol.ts';
import { receive } from './receive.ts';
import { thread } from './references.ts';

const threads = process.getBuiltinModule('node:worker_threads');

/** While a flood lasts, its dropped records are reported no more often than this. */
const REPORT_EVERY_MS = 5000;

/** The next message on a channel, taken without waiting for the event loop. */
export function takeMessage(channel: BroadcastChannel): Message | undefined {
  // Node takes a BroadcastChannel here, though its types do not say so.
  return threads.receiveMessageOnPort(channel as unknown as MessagePort)?.message;
}

/** The main thread's end of the channel from one thread and its descendants. It does not keep the process alive. */
export class Link {
  readonly name = `azure-functions-logging:${Date.now()}.${Math.random()}`;
  readonly counts = new SharedArrayBuffer(COUNTS_BYTES);
  readonly #counts = new Int32Array(this.counts);
  readonly #channel = runInScope(NO_SCOPE, () => new threads.BroadcastChannel(this.name));
  /** The links that are open. This one leaves the set when it closes. */
  readonly #open: Set<Link>;
  /** Messages that `takeSecrets` took from the channel ahead of their turn. */
  readonly #early: Message[] = [];
  #worker: Worker | undefined;
  #quietUntil = 0;
  #lastOwnerKey = 0;

  constructor(open: Set<Link>) {
    this.#channel.unref();
    // Only our own uplink posts on this channel.
    this.#channel.onmessage = (event) => this.#receive((event as { data: Message }).data);
    this.#open = open.add(this);
  }

  /** Closes the link when the worker is gone. What it had posted is in our queue even if it crashed or was terminated. */
  closeWith(worker: Worker): void {
    this.#worker = worker;
    worker.once('exit', () => this.close());
  }

  /** Writes what has been posted so far, and no more, so that a thread that logs without end cannot hold us here. */
  drain(): void {
    // A `threadId` of -1 means that the worker has exited. We miss that event if the app removed all of its listeners.
    if (this.#worker?.threadId === -1) this.close();
    else this.#takePosted();
    this.#reportDropsIfDue();
  }

  /** Takes up the secrets among what has been posted so far. The records keep their order, and are written soon. */
  takeSecrets(): void {
    for (let left = this.#unreceived() - this.#early.length; left > 0; left--) {
      const message = takeMessage(this.#channel);
      if (!message) break;
      this.#early.push(message);
      if ('secrets' in message) receive(message);
    }
    if (this.#early.length > 0) runInScope(NO_SCOPE, () => queueMicrotask(() => this.drain()));
  }

  close(): void {
    if (!this.#open.delete(this)) return;
    this.#takePosted();
    this.reportDrops();
    this.#channel.close();
  }

  /** Says how many records the thread has dropped, through the invocation that it last logged for if that still runs. */
  reportDrops(): void {
    const dropped = Atomics.exchange(this.#counts, DROPPED, 0);
    if (dropped === 0) return;
    this.#quietUntil = now() + REPORT_EVERY_MS;
    // More records may be dropped before the next report is due. If the thread then stops logging, this timer reports
    // them.
    backgroundTimer(() => this.#reportDropsIfDue(), REPORT_EVERY_MS + 1);
    report(`Worker threads logged faster than their records can be sent, so ${dropped} were dropped.`, {
      fields: { dropped },
      scope: thread.known.get(this.#lastOwnerKey)?.scope ?? NO_SCOPE,
    });
  }

  #unreceived(): number {
    return (Atomics.load(this.#counts, POSTED) - Atomics.load(this.#counts, RECEIVED)) | 0;
  }

  #takePosted(): void {
    for (let left = this.#unreceived(); left > 0; left--) {
      const message = this.#early.shift() ?? takeMessage(this.#channel);
      if (!message) break;
      this.#receive(message);
    }
  }

  #receive(message: Message): void {
    Atomics.add(this.#counts, RECEIVED, 1);
    if ('record' in message) this.#lastOwnerKey = message.owner?.key ?? 0;
    receive(message);
    this.#reportDropsIfDue();
  }

  #reportDropsIfDue(): void {
    if (Atomics.load(this.#counts, DROPPED) > 0 && now() >= this.#quietUntil) this.reportDrops();
  }
}
