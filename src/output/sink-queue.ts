import { NO_SCOPE, runInScope } from '../invocation/scope.ts';
import { within } from '../invocation/within.ts';
import { peek } from '../peek.ts';
import { state } from '../state.ts';
import { BatchQueue, type Destination, type Reason } from './batch-queue.ts';
import { abandonPending, CLOSE_LIMIT_MS } from './close.ts';
import { giveToHost, reportAbout } from './deliver.ts';
import { abandonRecord } from './guard.ts';
import type { Sink, SinkEntry } from './sink.ts';
import { asWorkOf, sinksAtWork } from './sink-work.ts';

/** After a report, further records that are given up for the same reason are counted for this long. */
const REPORT_PERIOD_MS = 60_000;

const BECAUSE: Record<Reason, string> = {
  refused: 'they were refused',
  retries: 'every attempt failed',
  paused: 'its destination asked for a pause',
  overflow: 'its queue was full',
  ending: 'the process ended first',
};

/** The records given up for one reason since its last report. */
interface Tally {
  records: number;
  cause: unknown;
  readonly timer: NodeJS.Timeout;
}

const { guard, sinks: shared } = state;

/** A sink's batch queue, joined to the rest of the library: the host fallback, our reports and the end of the app. */
export class SinkQueue {
  /** The sinks that feed this queue: the one that was made with it, or any that the app has wrapped around that one. */
  readonly sinks = new Set<Sink>();
  readonly #name: string;
  readonly #queue: BatchQueue;
  readonly #tallies = new Map<Reason, Tally>();
  /**
   * Runs a function in the async context in which the queue was made. Otherwise a tracing library would count a batch
   * as part of whichever request started it.
   */
  readonly #asAtSetUp = process.getBuiltinModule('node:async_hooks').AsyncLocalStorage.snapshot();

  /** `name` is what reports call the sink. */
  constructor(name: string, destination: Destination) {
    this.#name = name;
    this.#queue = new BatchQueue(destination, {
      takeBack: this.#takeBack.bind(this),
      inBackground: (work) => this.#inBackground(work),
    });
  }

  get isEmpty(): boolean {
    return this.#queue.isEmpty;
  }

  add(entry: SinkEntry): void {
    const sink = guard.writing ?? sinksAtWork()?.at(-1);
    if (sink) this.sinks.add(sink);
    if (!shared.queues.has(this)) this.#register();
    // No timer fires in an exiting process, and our own `exit` listener may have run already.
    if (state.ending === 'crash' || state.ending === 'exit' || peek(process, '_exiting') === true) giveToHost([entry]);
    else this.#queue.add(entry);
  }

  /** Sends what is queued now. Gives a promise only if there is something, and never rejects. */
  drain(): Promise<void> | undefined {
    return this.#queue.drain();
  }

  /** Like `drain`, but gives the host whatever is left after the time limit. */
  async close(): Promise<void> {
    if (!(await within(CLOSE_LIMIT_MS, this.drain()))) this.abandon();
  }

  /** Gives the host what is queued, and reports what has only been counted so far. */
  abandon(): void {
    this.#queue.abandon();
    for (const [reason, { records, cause, timer }] of this.#tallies) {
      clearTimeout(timer);
      if (records > 0) this.#report(reason, records, cause);
    }
    this.#tallies.clear();
  }

  /**
   * A batch holds the records of many invocations, so sending it belongs to none. What is logged meanwhile goes to no
   * queue at all: two sinks whose `send` logs would otherwise keep each other busy for ever.
   */
  #inBackground<Result>(work: () => Result): Result {
    const queued = [...shared.queues].flatMap(({ sinks }) => [...sinks]);
    return this.#asAtSetUp(() => runInScope(NO_SCOPE, () => asWorkOf(queued, work)));
  }

  #register(): void {
    if (shared.queues.size === 0) {
      process.on('exit', onExit);
      state.undo.push(() => process.off('exit', onExit));
    }
    shared.queues.add(this);
  }

  #takeBack(entries: readonly SinkEntry[], reason: Reason, cause: unknown): void {
    giveToHost(entries);
    const tally = this.#tallies.get(reason);
    if (tally) Object.assign(tally, { records: tally.records + entries.length, cause });
    else this.#reportAndCount(reason, entries.length, cause);
  }

  #reportAndCount(reason: Reason, records: number, cause: unknown): void {
    const endPeriod = (): void => {
      const tally = this.#tallies.get(reason);
      this.#tallies.delete(reason);
      if (tally?.records && shared.queues.has(this)) this.#reportAndCount(reason, tally.records, tally.cause);
    };
    const timer = this.#inBackground(() => setTimeout(endPeriod, REPORT_PERIOD_MS).unref());
    this.#tallies.set(reason, { records: 0, cause, timer });
    this.#report(reason, records, cause);
  }

  #report(reason: Reason, records: number, cause: unknown): void {
    const message = `${this.#name} left records to the host because ${BECAUSE[reason]}.`;
    const caught = cause === undefined ? undefined : { value: cause };
    reportAbout([...this.sinks], message, { fields: { sink: this.#name, reason, records }, caught });
  }
}

/**
 * Gives the host what is still queued at exit. `azure/crash.ts` does so too, but only inside the worker and only while
 * `postMortem` is on.
 */
function onExit(): void {
  if (state.ending !== 'crash') state.ending = 'exit';
  abandonRecord();
  abandonPending();
}
