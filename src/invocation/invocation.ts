import type { FieldSet } from '../record/fields.ts';
import type { Level } from '../record/level.ts';
import type { Identity, Stamp } from '../record/line.ts';
import { state } from '../state.ts';
import type { AzureContext, Binding, KnownContext } from './azure-context.ts';
import { now } from './clock.ts';
import type { Scope } from './scope.ts';
import type { ScopedFields } from './scoped-fields.ts';

/** One run of one function. The object is live: it changes when the invocation ends. */
export interface InvocationInfo<Context = AzureContext> extends Identity {
  readonly ended: boolean;
  /** Azure's own context. Absent once the invocation has ended, and in worker threads. */
  readonly context?: Context | undefined;
}

/**
 * An invocation passes through these in order, and may skip some.
 * - `starting`: the worker reads the inputs and runs the app's pre-invocation hooks.
 * - `running`: the handler has been called.
 * - `responding`: the handler has settled. The app's post-invocation hooks run, and the worker reads the response body.
 * - `ended`: the worker has the whole response. Records are `late` from here on.
 */
const STATES = ['starting', 'running', 'responding', 'ended'] as const;
type InvocationState = (typeof STATES)[number];

/** Sends lines to the host as the logs of one invocation. */
export interface Output {
  /** Returns whether the text was taken. Never throws. */
  send(level: Level, text: string): boolean;
}

/** A call of `log.time` that has not finished. */
export interface Timing {
  readonly logger: string;
  readonly message: string;
  readonly fields: FieldSet | undefined;
  startedAt: number;
}

const TRACEPARENT = /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})([\da-f]{16})-([\da-f]{2})(?:$|(?<!^00.*)-)/;

/** One run of one function, with all that the library keeps for it. */
export class Invocation {
  /** What the app sees of it. */
  readonly info: Identity & { ended: boolean; context: KnownContext | undefined };
  /** The scope that its handler starts in. */
  readonly scope: Scope = { invocation: this, fields: undefined };
  /** The last two hex digits of its `traceparent`. */
  readonly traceFlags: string | undefined;
  state: InvocationState = 'starting';
  startedAt = now();
  /** Absent while the host might drop what is sent through the invocation. Its records then go to the console. */
  output: Output | undefined;
  trigger: Binding | undefined;
  /** What the trigger gave the handler: a request, a message or a batch. */
  input: unknown;
  /** The HTTP request, if that is what triggered it. */
  request: unknown;
  /** The length of `input`, if that is an array. It is counted at the start, since a handler may empty the array. */
  inputLength: number | undefined;
  /** From `addFields`. */
  added: FieldSet | undefined;
  /** The `withFields` fields that each error came from, for the summary. */
  declare failedFields?: WeakMap<object, ScopedFields | undefined>;
  /** The rank of the level from `setInvocationLevel`. */
  rank: number | undefined;
  stamp: Stamp | undefined;
  /** The number of its last record. */
  seq = 0;
  /** Records that filters dropped. */
  dropped = 0;
  /** Something went wrong, so records below the level are written at once instead of being held. */
  troubled = false;
  /** Its calls of `log.time` that have not finished. */
  timings: Set<Timing> | undefined;
  /** `invocation timing out` has been written for it. */
  timingOut = false;
  /** The number that worker threads know it by, or 0 if none does. */
  threadKey = 0;

  constructor({ invocationId, functionName, traceId, spanId, coldStart }: Identity, traceFlags?: string) {
    this.info = { invocationId, functionName, traceId, spanId, coldStart, ended: false, context: undefined };
    this.traceFlags = traceFlags;
  }

  /** Moves on to that state, unless it is already past it. */
  advance(next: InvocationState): void {
    if (STATES.indexOf(next) <= STATES.indexOf(this.state)) return;
    this.state = next;
    if (next !== 'ended') return;
    // A timer that the handler started can keep this object alive for ever, so drop everything but its identity.
    this.info.ended = true;
    this.info.context = this.output = this.input = this.request = this.added = this.timings = undefined;
    state.running.delete(this);
  }
}

/** A new invocation. The first one of the process is the cold start. */
export function createInvocation(invocationId: string, functionName: unknown, traceParent: unknown): Invocation {
  const trace = typeof traceParent === 'string' ? TRACEPARENT.exec(traceParent) : null;
  const identity = {
    invocationId,
    functionName: String(functionName ?? 'unknown'),
    traceId: trace?.[1],
    spanId: trace?.[2],
    coldStart: !state.warm,
  };
  state.warm = true;
  return new Invocation(identity, trace?.[3]);
}
