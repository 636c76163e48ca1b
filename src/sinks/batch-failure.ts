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
