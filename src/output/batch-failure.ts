import { peek } from '../peek.ts';
import type { SinkEntry } from './sink.ts';

/** Records of one batch that did not arrive, and why. */
export interface Failure {
  readonly entries: readonly SinkEntry[];
  readonly cause: unknown;
  /** Whether another attempt may succeed. */
  readonly retry: boolean;
  /** No answer said what became of them, so a repeat is marked `resent`. */
  readonly mayHaveArrived?: boolean | undefined;
  /** How long the destination asked to be left alone. */
  readonly waitMs?: number | undefined;
}

const MAX_WAIT_MS = 24 * 60 * 60 * 1000;

/** The names and codes that Node, `fetch` and axios give to a request that timed out or lost its connection. */
const UNANSWERED = new Set<unknown>([
  'AbortError',
  'TimeoutError',
  'ECONNABORTED',
  'ECONNRESET',
  'EPIPE',
  'ERR_CANCELED',
  'ETIMEDOUT',
  'UND_ERR_BODY_TIMEOUT',
  'UND_ERR_HEADERS_TIMEOUT',
  'UND_ERR_SOCKET',
]);
const MAX_CAUSES = 4;

/** Whether the error, or a cause of it, says that a request got no answer. The destination may have stored it. */
export function isUnanswered(error: unknown, causesLeft = MAX_CAUSES): boolean {
  if ([error, peek(error, 'response')].some((each) => mayHaveStored(peek(each, 'status') ?? peek(each, 'statusCode'))))
    return true;
  if (UNANSWERED.has(peek(error, 'name')) || UNANSWERED.has(peek(error, 'code'))) return true;
  return causesLeft > 0 && isUnanswered(peek(error, 'cause'), causesLeft - 1);
}

/** Whether an HTTP status leaves open what became of the request. A gateway answers for a server that may have stored it. */
export function mayHaveStored(status: unknown): boolean {
  return typeof status === 'number' && status >= 500 && status !== 501 && status !== 503;
}

/** Whether an HTTP status stands for trouble that may pass. */
export function isPassing(status: number): boolean {
  return status === 408 || status === 429 || status >= 500;
}

/** The wait that a `Retry-After` header asks for, in seconds or as a date. It is never more than a day. */
export function retryAfterMs(header: unknown): number | undefined {
  if (typeof header !== 'string') return undefined;
  const wait = /^\s*[\d.]+\s*$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return wait > 0 ? Math.min(wait, MAX_WAIT_MS) : undefined;
}
