import type { Worker } from 'node:worker_threads';
import type { Invocation, Remote, Scope } from '../invocation/invocation.ts';
import { config } from '../logger/config.ts';
import { isFree } from '../output/guard.ts';
import { atEnd } from '../output/last-words.ts';
import { Link } from './link.ts';
import { captureOutput, type ThreadOutput, waitForOutput } from './output.ts';
import type { Ticket } from './protocol.ts';
import { packScope, thread } from './references.ts';
import { createSettingsMemory, publishSettings } from './settings.ts';

/** What is kept for a running invocation that some thread has been told of. */
interface Known {
  /** The flag that tells the threads it created of its end. */
  ended: SharedArrayBuffer | undefined;
  readonly outputs: ThreadOutput[];
}

/** A ticket for a new thread. `adopt` is called once its Worker exists, and `abandon` if the constructor threw. */
export interface Issued {
  readonly ticket: Ticket;
  /** Returns a function to call once the Worker may be serving others than its creator. */
  adopt?(worker: Worker): (() => void) | undefined;
  abandon?(): void;
}

/** The main thread's dealings with the threads that it creates. */
export class Children {
  readonly #links = new Set<Link>();
  readonly #known = new WeakMap<Invocation, Known>();
  /** Made with the first thread. */
  #memory: Pick<Ticket, 'settings' | 'allowance' | 'secretPosted'> | undefined;
  #secretPosted: Int32Array | undefined;

  /** The ticket for a thread that is being created in that scope. `shared` is its flag for taking messages. */
  issue(scope: Scope, shared: SharedArrayBuffer): Issued {
    if (!this.#memory) {
      const secretPosted = new SharedArrayBuffer(4);
      this.#secretPosted = new Int32Array(secretPosted);
      this.#memory = { settings: createSettingsMemory(), allowance: new SharedArrayBuffer(8), secretPosted };
      const { settings } = this.#memory;
      config.threads = { publish: () => publishSettings(settings), refresh: () => this.#takeSecrets() };
      publishSettings(settings);
    }
    const creator = packScope(scope);
    const known = scope.invocation && this.#known.get(scope.invocation);
    if (known) known.ended ??= new SharedArrayBuffer(4);
    atEnd(this.#settle);
    const link = new Link(this.#links);
    const { name: channel, counts } = link;
    return {
      ticket: { ...this.#memory, channel, counts, creator, creatorEnded: known?.ended, shared: [shared], unread: [] },
      adopt: (worker) => {
        link.closeWith(worker);
        const output = config.capture.threadOutput ? captureOutput(worker, scope) : undefined;
        if (output) known?.outputs.push(output);
        return output?.disown;
      },
      abandon: () => link.close(),
    };
  }

  /**
   * Takes up at once any secret that a thread has posted. The thread's result travels on another channel, so the app
   * could otherwise log that result before the secret's message is handled.
   */
  #takeSecrets(): void {
    if (!this.#secretPosted || Atomics.load(this.#secretPosted, 0) === 0) return;
    Atomics.store(this.#secretPosted, 0, 0);
    for (const link of this.#links) link.takeSecrets();
  }

  readonly #drain = (): void => {
    // A sink or a filter that logs must not pull later records in ahead of the one that it is handling.
    if (isFree()) for (const link of this.#links) link.drain();
  };

  readonly #settle = (): void => {
    this.#drain();
    for (const link of this.#links) link.reportDrops();
  };

  remoteFor(invocation: Invocation): Remote {
    const known: Known = { ended: undefined, outputs: [] };
    this.#known.set(invocation, known);
    thread.known.set(invocation.key, invocation);
    return {
      catchUp: this.#drain,
      lastOutput: () => waitForOutput(known.outputs),
      release: () => {
        this.#settle();
        if (known.ended) Atomics.store(new Int32Array(known.ended), 0, 1);
        this.#known.delete(invocation);
        thread.known.delete(invocation.key);
      },
    };
  }
}
