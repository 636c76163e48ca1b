// The start and the end of a call, whoever watches it, and what is kept of an HTTP call's address.
import { errorType, isError, peek } from '../peek.ts';
import type { Identity } from '../record/line.ts';
import { shared } from '../shared.ts';
import { millisecondsSince, now } from './clock.ts';
import type { Invocation, Scope } from './invocation.ts';
import { type Call, Ledger } from './ledger.ts';

const MAX_SEGMENTS = 12;
const MAX_SEGMENT_LENGTH = 48;
// A segment is kept only if it looks written: `orders`, `getUserById`, `v2`, `openid-configuration`, `$batch`.
const WORD = /^(?:[a-z]{0,18}|[A-Z]{1,5}|[A-Z]?[a-z]{2,14}(?:[A-Z][a-z]{1,14}){0,4})$/;
const UNSPEAKABLE = /[b-df-hj-np-tv-xz]{6}/;
const VERSION = /^(?:v\d{1,2}(?:\.\d{1,2})?(?:(?:alpha|beta)\d?)?|oauth2)$/i;
const NAMES_SECRET = /(?:token|key|secret|password)$/i;

/** Where an HTTP call goes. `path` is as it was sent, with its query. */
export interface Target {
  readonly method: string;
  readonly protocol: string;
  readonly host: string;
  readonly path: string;
}

/** An HTTP call that has ended. Its `path` has no query and no ids, and `time` is its start. */
export interface EndedCall extends Target {
  readonly name: string;
  readonly status: number | undefined;
  readonly error: string | undefined;
  readonly time: number;
  readonly duration_ms: number;
}

type Listener = (call: EndedCall, identity: Identity | undefined) => void;

const listeners = shared('callListeners', () => new Set<Listener>());

/** Tells `listener` of every HTTP call that ends, until the function that this returns is called. */
export function onCallEnd(listener: Listener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

export function startCall(invocation: Invocation | undefined, call: Call): void {
  if (!invocation || invocation.ended) return;
  invocation.calls ??= new Ledger();
  invocation.calls.start(call);
}

export function endCall(
  invocation: Invocation | undefined,
  call: Call,
  { status, error, duration_ms }: Pick<EndedCall, 'status' | 'error' | 'duration_ms'>,
): void {
  invocation?.calls?.finish(call, { status, error, start_ms: call.startedAt - invocation.startedAt, duration_ms });
}

/** What a call's error is listed as: its code or its type. Its message could quote the address. */
export function errorName(thrown: unknown): string {
  const code = peek(thrown, 'code');
  if (typeof code === 'string' && /^[A-Za-z_]{1,48}$/.test(code)) return code;
  return isError(thrown) ? errorType(thrown) : 'failed';
}

/** The body of a response, or the socket that it comes through. */
interface Body {
  readonly readableLength: number;
  readonly complete?: boolean;
}

/** An HTTP call lasts until its body has come. If the app never reads that, it lasted until its headers. */
export class HttpCall implements Call {
  startedAt = now();
  readonly name: () => string;
  status: number | undefined;
  body: Body | undefined;
  readonly #scope: Scope;
  readonly #target: Target;
  #untilHeaders: number | undefined;
  #hasEnded = false;

  constructor(scope: Scope, target: Target) {
    this.#scope = scope;
    this.#target = target;
    this.name = namer(target);
    startCall(scope.invocation, this);
  }

  readonly fields = (): object | undefined => (this.status === undefined ? undefined : { status: this.status });

  answer(status: number): void {
    // Such as 103 Early Hints, which the real answer follows.
    if (status < 200 && status !== 101) return;
    this.status = status;
    this.#untilHeaders = millisecondsSince(this.startedAt);
    // A ledger with no room for it could not settle it later.
    if (this.#scope.invocation?.calls?.open.has(this) === false) this.settle(true);
  }

  settle(isLastChance: boolean): void {
    const isUnread = this.body?.complete || (this.body?.readableLength ?? 0) > 0;
    if (this.status !== undefined && (isLastChance || isUnread)) this.end(undefined, this.#untilHeaders);
  }

  end(error: string | undefined, duration_ms = millisecondsSince(this.startedAt)): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    const { invocation, trace } = this.#scope;
    // Clients throw away the body of a refusal, and that is not what went wrong.
    const result = { status: this.status, error: (this.status ?? 0) >= 400 ? undefined : error, duration_ms };
    endCall(invocation, this, result);
    if (listeners.size === 0) return;
    const { method, host } = this.#target;
    const path = cleanPath(this.#target.path);
    const time = Math.round(Date.now() - (now() - this.startedAt));
    const call = { ...this.#target, path, name: `${method} ${host}${path}`, time, ...result };
    const ids = trace && { traceId: trace.traceId, spanId: trace.spanId };
    for (const listener of listeners) listener(call, invocation && { ...invocation.info, ...ids });
  }
}

/** Made outside the call, so that a finished call's name does not keep its socket and its body in memory. */
function namer({ method, host, path }: Target): () => string {
  return () => `${method} ${host}${cleanPath(path)}`;
}

/** The path with no query, and with `{id}` for each segment that may be an id or a secret. */
function cleanPath(whole: string): string {
  const [path = ''] = whole.split(/[?#]/, 1);
  const segments = path.split('/', MAX_SEGMENTS + 2);
  const cleaned = segments.map((segment, index) => {
    if (index > MAX_SEGMENTS) return '…';
    return segment && (NAMES_SECRET.test(segments[index - 1] ?? '') || !isWritten(segment)) ? '{id}' : segment;
  });
  return cleaned.join('/');
}

function isWritten(segment: string): boolean {
  if (segment.length > MAX_SEGMENT_LENGTH || UNSPEAKABLE.test(segment)) return false;
  return VERSION.test(segment) || segment.split(/[-_.:$]/).every((word) => WORD.test(word) || VERSION.test(word));
}
