import type { Worker } from 'node:worker_threads';
import type { Invocation } from '../invocation/invocation.ts';
import type { Scope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import type { WorkerThreads } from '../logger/threads.ts';
import { state } from '../state.ts';
import { Link } from './link.ts';
import { captureOutput, type ThreadOutput, waitForOutput } from './output.ts';
import type { Ticket } from './protocol.ts';
import { packScope } from './references.ts';
import { createSettingsMemory, publishSettings } from './settings.ts';

/** A running invocation that some thread has been told of. */
interface Known {
  readonly invocation: Invocation;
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
export class Children implements WorkerThreads {
  readonly #links = new Set<Link>();
  readonly #known = new Map<number, Known>();
  #lastKey = 0;
  /** Made with the first thread. */
  #memory: Pick<Ticket, 'settings' | 'allowance' | 'secretPosted'> | undefined;
  #secretPosted: Int32Array | undefined;

  /** The ticket for a thread that is being created in that scope. `shared` is its flag for taking messages. */
  issue(scope: Scope, shared: SharedArrayBuffer): Issued {
    if (!this.#memory) {
      const secretPosted = new SharedArrayBuffer(4);
      this.#secretPosted = new Int32Array(secretPosted);
      this.#memory = { settings: createSettingsMemory(), allowance: new SharedArrayBuffer(8), secretPosted };
      this.publishConfig();
      process.once('exit', () => {
        for (const link of this.#links) link.close();
      });
    }
    const creator = packScope(scope);
    const known = scope.invocation && this.#known.get(scope.invocation.threadKey);
    if (known) known.ended ??= new SharedArrayBuffer(4);
    const link = new Link(this.#links);
    const { name: channel, counts } = link;
    return {
      ticket: { ...this.#memory, channel, counts, creator, creatorEnded: known?.ended, shared: [shared] },
      adopt: (worker) => {
        link.follow(worker);
        const output = config.capture.threadOutput ? captureOutput(worker, scope) : undefined;
        if (output) known?.outputs.push(output);
        return output?.disown;
      },
      abandon: () => link.close(),
    };
  }

  publishConfig(): void {
    if (this.#memory) publishSettings(this.#memory.settings);
  }

  /**
   * Takes up at once any secret that a thread has posted. The thread's result travels on another channel, so the app
   * could otherwise log that result before the secret's message is handled.
   */
  refreshConfig(): void {
    if (!this.#secretPosted || Atomics.load(this.#secretPosted, 0) === 0) return;
    Atomics.store(this.#secretPosted, 0, 0);
    for (const link of this.#links) link.takeSecrets();
  }

  drain(): void {
    // A sink or a filter that logs must not pull later records in ahead of the one that it is handling.
    if (state.guard.depth !== 0) return;
    for (const link of this.#links) link.drain();
  }

  keyFor(invocation: Invocation): number {
    if (invocation.threadKey === 0 && invocation.state !== 'ended') {
      invocation.threadKey = ++this.#lastKey;
      this.#known.set(invocation.threadKey, { invocation, ended: undefined, outputs: [] });
    }
    return invocation.threadKey;
  }

  find(key: number): Invocation | undefined {
    return this.#known.get(key)?.invocation;
  }

  outputOf({ threadKey }: Invocation): Promise<unknown> | undefined {
    return waitForOutput(this.#known.get(threadKey)?.outputs ?? []);
  }

  release(invocation: Invocation): void {
    this.drain();
    for (const link of this.#links) link.reportDrops();
    const ended = this.#known.get(invocation.threadKey)?.ended;
    if (ended) Atomics.store(new Int32Array(ended), 0, 1);
    this.#known.delete(invocation.threadKey);
  }
}
