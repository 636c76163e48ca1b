// All outlets together: giving them a record, flushing them for a response, and ending them with the process.
import { within } from '../invocation/within.ts';
import { shared } from '../shared.ts';
import { giveToHost, HOST_SINK, isHostSink } from './host-sink.ts';
import { expectEnd, isExiting } from './last-words.ts';
import { Outlet, type Traits } from './outlet.ts';
import { deliveryOf, type Sink, type SinkEntry, sinksAtWork } from './sink.ts';
import { report } from './warnings.ts';

/** The host allows five seconds for termination (azure-functions-host, WorkerConstants.cs), and the app needs some. */
export const CLOSE_LIMIT_MS = 3000;

const outlets = shared('outlets', () => ({
  bySink: new WeakMap<Sink, Outlet>(),
  /** Those of the `sinks` option, or `undefined` while the host sink is the only one. */
  listed: undefined as readonly Outlet[] | undefined,
  /** Those that may hold records: the listed ones, and any batch sink that the app has put inside a sink of its own. */
  inUse: new Set<Outlet>(),
  /** The process is dying, so no sink can send anything any more. */
  areAbandoned: false,
}));

/** The sink's one outlet. Our own sinks ask for theirs first, to give their traits. */
export function outletOf(sink: Sink, traits?: Traits): Outlet {
  const outlet = outlets.bySink.get(sink) ?? new Outlet(sink, giveToHost, traits);
  outlets.bySink.set(sink, outlet);
  return outlet;
}

/** Sends every record to these sinks from now on. */
export function useSinks(sinks: readonly Sink[]): void {
  outlets.listed = sinks.length === 1 && sinks.every(isHostSink) ? undefined : sinks.map((sink) => outletOf(sink));
  for (const outlet of outlets.listed ?? []) if (!isHostSink(outlet.sink)) putInUse(outlet);
}

/** Has the outlet ended with the process. Returns false if that has happened already. */
export function putInUse(outlet: Outlet): boolean {
  if (outlets.inUse.size < outlets.inUse.add(outlet).size) expectEnd();
  return !outlets.areAbandoned && !isExiting();
}

/** The sinks that send in batches. */
export function batchingSinks(): Sink[] {
  return [...outlets.inUse].flatMap(({ sink, traits }) => (traits.batcher ? sink : []));
}

/** Hands the entry to every sink. It goes to the host instead if none of them has it, or none can send any more. */
export function deliver(entry: SinkEntry): void {
  const { listed } = outlets;
  if (!listed) {
    HOST_SINK.write(entry);
    return;
  }
  const atWork = sinksAtWork();
  let isMissed = false;
  for (const outlet of listed) if (!outlet.write(entry, atWork)) isMissed = true;
  if ((isMissed && deliveryOf(entry).holders === 0) || (outlets.areAbandoned && listed.length > 0)) giveToHost([entry]);
}

/** Flushes the sinks. Never rejects, and gives a promise only if there is something to wait for. */
export function flushOutlets(forWhom: 'response' | 'ending'): Promise<unknown> | undefined {
  if (outlets.inUse.size === 0) return undefined;
  const waits = [...outlets.inUse].flatMap((outlet) => outlet.flush(forWhom) ?? []);
  return waits.length > 0 ? Promise.all(waits) : undefined;
}

/**
 * Flushes and closes the sinks. What is still pending after `limitMs` goes to the host. Never rejects, and gives no
 * promise if the host sink is the only one.
 */
export function closeOutlets(limitMs: number): Promise<void> | undefined {
  const open = new Set(outlets.inUse);
  if (open.size === 0) return undefined;
  const closing = [...open].map((outlet) => outlet.close().then(() => open.delete(outlet)));
  // Closing one sink may add to another's batch.
  const drain = (): unknown => Promise.all([...outlets.inUse].map(({ traits }) => traits.batcher?.drain()));

  return within(limitMs, Promise.all(closing).then(drain)).then(() => {
    // A batch that is left behind makes a report of its own, which says more.
    const isExplained = [...outlets.inUse].some(({ traits, pending }) => traits.batcher && !pending.isEmpty);
    for (const outlet of outlets.inUse) outlet.abandon();
    for (const { sink, traits } of open) {
      const records = traits.inTransit?.() ?? 0;
      const message = `A sink had not closed after ${limitMs} ms and was not waited for.`;
      if (records > 0)
        report(`${message} Up to ${records} of its records may not have arrived.`, {
          about: sink,
          fields: { records },
        });
      else if (!isExplained) report(message, { about: sink });
    }
  });
}

/** Gives the host all that is pending, before returning, and every later record too. */
export function abandonOutlets(): void {
  outlets.areAbandoned = true;
  for (const outlet of outlets.inUse) outlet.abandon();
}

/** For a test, whose process outlives the end that it played. */
export function reopenOutlets(): void {
  outlets.areAbandoned = false;
  for (const outlet of outlets.inUse) outlet.reopen();
}

export function forgetOutlets(): void {
  outlets.inUse.clear();
  outlets.listed = undefined;
}
