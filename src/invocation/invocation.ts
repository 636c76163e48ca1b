import type { FieldSet } from '../record/fields.ts';
import type { Level } from '../record/level.ts';
import type { Identity, Stamp, Trace } from '../record/line.ts';
import { shared } from '../shared.ts';
import type { AzureContext, Binding, KnownContext } from './azure-context.ts';
import { now } from './clock.ts';
import type { Ledger } from './ledger.ts';
import type { ScopedFields } from './scoped-fields.ts';

/** One run of one function. The object is live: it changes when the invocation ends. */
export interface InvocationInfo<Context = AzureContext> extends Identity {
  readonly ended: boolean;
  /** Azure's own context. Absent once the invocation has ended, and in worker threads. */
  readonly context?: Context | undefined;
}

/** What the running code is inside of. It follows calls, awaits and timers. */
export interface Scope {
  readonly invocation: Invocation | undefined;
  /** The fields of the innermost `withFields` call. */
  readonly fields: ScopedFields | undefined;
  /** The trace of the innermost `withTrace` call. */
  readonly trace: Trace | undefined;
}

/** The way to the host for the logs of one invocation. */
export interface Channel {
  /** Whether the host stores each line's time, level and ids in columns of its own. */
  readonly hasColumns: boolean;
  /** Whether one more line would hold up the responses that share the worker's queue with it. */
  readonly isBacklogged?: boolean;
  /** Sends `text`, which shows the record whose JSON is `line`. Returns whether it was taken. Never throws. */
  send(level: Level, text: string, line: string): boolean;
}

/** What the app asks of an invocation, in a form that can cross to another thread. */
export type Change =
  | { readonly kind: 'fields'; readonly json: string }
  | { readonly kind: 'level'; readonly rank: number }
  | { readonly kind: 'flush' };

/** The part of an invocation that is in other threads. The main thread has the first three, and the others `tell`. */
export interface Remote {
  /** Writes what they have logged so far, since that happened first. */
  catchUp?(): void;
  /** Waits briefly for the last of their output. Gives no promise if there is none to wait for. */
  lastOutput?(): Promise<unknown> | undefined;
  /** Writes the rest, and tells them that the invocation is ending. */
  release?(): void;
  tell?(change: Change): void;
}

/** Why `keep` wrote an invocation's records. */
export type Kept = 'failed' | 'warned' | 'slow' | 'sampled' | 'when' | 'full';

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:$|(?<!^00.*)-)/;

const invocations = shared('invocations', () => ({ count: 0, running: new Set<Invocation>(), isWarm: false }));

/** The worker's invocations that a time-out or the end of the process would cut short, oldest first. */
export const { running } = invocations;

/** One run of one function, with all that the library keeps for it. It lasts until the worker has the whole response. */
export class Invocation {
  /** What the app sees of it. */
  readonly info: Identity & { ended: boolean; context: KnownContext | undefined };
  /** The scope that its handler starts in. */
  readonly scope: Scope = { invocation: this, fields: undefined, trace: undefined };
  /** The last two hex digits of its `traceparent`. */
  readonly traceFlags: string | undefined;
  /** Its number in this process, by which threads and the flight recorder know it. */
  key = ++invocations.count;
  startedAt = now();
  /** Its records are `late` from now on. */
  ended = false;
  /** Absent while the host might drop what is sent through the invocation. Its records then go to the console. */
  channel: Channel | undefined;
  trigger: Binding | undefined;
  /** The fields that name its message, its batch or its MCP tool. */
  work: object | undefined;
  /** The HTTP request, if that is what triggered it. */
  request: unknown;
  /** From `addFields`. */
  added: FieldSet | undefined;
  /** The `withFields` fields that each error came from, for the summary. */
  declare failedFields?: WeakMap<object, ScopedFields | undefined>;
  /** The rank of the level from `setInvocationLevel`. */
  rank: number | undefined;
  stamp: Stamp | undefined;
  /** The number of its last record. */
  seq = 0;
  /** Records that filters or `keep` dropped. */
  dropped = 0;
  /** Which of its records wait to see how it goes: those below the level, all below WARNING, or none any more. */
  holds: 'debug' | 'all' | 'none' = 'debug';
  kept: Kept | undefined;
  /** Its calls of `log.time` and its outgoing HTTP calls, once it has any. */
  calls: Ledger | undefined;
  /** `invocation timing out` has been written for it. */
  timingOut = false;
  /** The process is ending without it, and that has been written. */
  interrupted = false;
  remote: Remote | undefined;

  constructor({ invocationId, functionName, traceId, spanId, coldStart }: Identity, traceFlags?: string) {
    this.info = { invocationId, functionName, traceId, spanId, coldStart, ended: false, context: undefined };
    this.traceFlags = traceFlags;
  }

  /** A timer that the handler started can keep this object alive for ever, so this drops everything but its identity. */
  end(): void {
    this.ended = this.info.ended = true;
    this.info.context = this.channel = this.work = this.request = this.added = this.calls = undefined;
  }
}

/** The ids in a W3C `traceparent`, if it is a valid one. */
export function parseTraceParent(value: unknown): Trace | undefined {
  const [, traceId, spanId, flags] = (typeof value === 'string' && TRACEPARENT.exec(value)) || [];
  return traceId && spanId && flags ? { traceId, spanId, flags } : undefined;
}

/** A new invocation. The first one of the process is the cold start. */
export function createInvocation(invocationId: string, name: unknown, traceParent: unknown): Invocation {
  const trace = parseTraceParent(traceParent);
  const functionName = String(name ?? 'unknown');
  const coldStart = !invocations.isWarm;
  invocations.isWarm = true;
  const identity = { invocationId, functionName, traceId: trace?.traceId, spanId: trace?.spanId, coldStart };
  return new Invocation(identity, trace?.flags);
}

/** Makes the next invocation a cold start again. */
export function coolDown(): void {
  invocations.isWarm = false;
}
