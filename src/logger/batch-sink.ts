import { MAX_TIMER_MS } from '../invocation/clock.ts';
import { type Failure, isPassing, isUnanswered, mayHaveStored, retryAfterMs } from '../output/batch-failure.ts';
import { Batcher, type BatchSink, type Destination } from '../output/batcher.ts';
import type { SinkEntry } from '../output/sink.ts';
import { peek } from '../peek.ts';
import { type LevelName, RANK, rankOf } from '../record/level.ts';
import { checkLevel, checkObject, reject } from './checks.ts';

/** Which records a sink batches, and when a batch leaves. */
export interface Batching {
  /** The lowest level that this sink takes. Default: every record. */
  readonly level?: LevelName | undefined;
  /** A batch leaves once it has this many records, or 1 MB. Default: 500, and 1000 for `appInsightsSink`. */
  readonly maxRecords?: number | undefined;
  /** How long a batch that is not full waits for more. Default: 1000. */
  readonly intervalMs?: number | undefined;
}

/** Options for `batchSink`. */
export interface BatchSinkOptions extends Batching {
  /**
   * Delivers one batch. If it throws or rejects, the batch is tried again. If it gives a `fetch` response, the status
   * decides. `signal` is aborted when the attempt is no longer waited for.
   */
  send(entries: SinkEntry[], attempt: { readonly signal: AbortSignal }): unknown;
}

/**
 * A sink that calls `send` in the background, so that no response waits for it. It retries, and whatever it cannot
 * deliver goes to the host.
 *
 * @example
 * const collector = batchSink({
 *   send: (entries, { signal }) => fetch(url, { method: 'POST', body: entries.map((e) => e.line).join('\n'), signal }),
 * });
 * setupLogging({ sinks: [hostSink(), collector] });
 */
export function batchSink(options: BatchSinkOptions): BatchSink {
  checkObject(options, 'batchSink: the options object', ['send', 'level', 'maxRecords', 'intervalMs']);
  if (typeof options.send !== 'function') reject('batchSink: send', options.send, 'a function');
  const batching = checkBatching('batchSink', options, 500);
  const send = async (entries: readonly SinkEntry[], signal: AbortSignal): Promise<Failure[]> => {
    try {
      // `send` gets an array of its own, so that emptying it does not empty the retry.
      return failuresIn(await options.send([...entries], { signal }), entries);
    } catch (cause) {
      return [{ entries, cause, retry: true, mayHaveArrived: isUnanswered(cause) }];
    }
  };
  return new Batcher('batchSink', { send, ...batching }).sink;
}

/** The options with their defaults. */
export function checkBatching(
  name: string,
  options: Batching,
  defaultMaxRecords: number,
): Required<Omit<Destination, 'send'>> {
  const { level = 'trace', maxRecords = defaultMaxRecords, intervalMs = 1000 } = options;
  if (!Number.isInteger(maxRecords) || maxRecords < 1)
    reject(`${name}: maxRecords`, maxRecords, 'a whole number from 1');
  if (typeof intervalMs !== 'number' || !(intervalMs >= 0 && intervalMs <= MAX_TIMER_MS)) {
    reject(`${name}: intervalMs`, intervalMs, `a number from 0 to ${MAX_TIMER_MS}`);
  }
  const lowest = RANK[checkLevel(level, `${name}: level`)];
  return { takes: (entry) => rankOf(entry.level) >= lowest, maxRecords, intervalMs };
}

/** `fetch` resolves whatever the status, so a `send` that only returns its result would lose records in silence. */
function failuresIn(result: unknown, entries: readonly SinkEntry[]): Failure[] {
  if (typeof peek(result, 'ok') !== 'boolean' || typeof peek(result, 'status') !== 'number') return [];
  // With those two properties it is a response, though it may come from another library than Node's `fetch`.
  const { ok, status, headers, body } = result as Response;
  // A body that nobody reads keeps its connection from being used again.
  body?.cancel?.().catch(() => {});
  if (ok) return [];
  const retry = isPassing(status);
  const waitMs = retry ? retryAfterMs(headers?.get?.('retry-after')) : undefined;
  return [
    {
      entries,
      cause: new Error(`The destination answered ${status}.`),
      retry,
      waitMs,
      mayHaveArrived: mayHaveStored(status),
    },
  ];
}
