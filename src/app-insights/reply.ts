import { isPassing, mayHaveStored, retryAfterMs } from '../output/batch-failure.ts';
import { peek } from '../peek.ts';
import type { Reply } from './http.ts';

/** Why the service did not store an item. */
export interface Refusal {
  readonly reason: string;
  readonly retry: boolean;
  readonly mayHaveArrived?: boolean;
  readonly waitMs?: number | undefined;
}

/** How long nothing is sent once the daily cap is reached, unless the service says how long. */
const CAP_PAUSE_MS = 60_000;
const MAX_DETAIL = 300;

/** The refusal of each of `count` items, or `undefined` for one that needs no more from us. */
export function refusalsOf(reply: Reply, count: number): (Refusal | undefined)[] {
  const { status, body } = reply;
  const listed = peek(body, 'errors');
  const errors: unknown[] = Array.isArray(listed) ? listed : [];
  const accepted = peek(body, 'itemsAccepted');
  const isSuccess = status >= 200 && status < 300;
  const refusals = new Array<Refusal | undefined>(count).fill(undefined);

  // Only the service itself can say that it stored nothing, and 502 and 504 come from a gateway before it.
  if (mayHaveStored(status) && (accepted === undefined || status === 502 || status === 504)) {
    return refusals.fill({ ...refusalOf(reply, status, undefined), mayHaveArrived: true });
  }
  if (!isSuccess && !(typeof accepted === 'number' && accepted > 0) && errors.length < count) {
    return refusals.fill(refusalOf(reply, status, peek(errors[0], 'message')));
  }
  const named = new Set<number>();
  for (const error of errors) {
    const [index, code, message] = ['index', 'statusCode', 'message'].map((key) => peek(error, key));
    if (typeof index !== 'number' || !(index in refusals)) continue;
    named.add(index);
    // The resource's own ingestion sampling left the item out, as its owner asked.
    if (typeof message === 'string' && /^telemetry sampled out/i.test(message)) continue;
    refusals[index] = refusalOf(reply, typeof code === 'number' ? code : status, message);
  }

  const missing = typeof accepted === 'number' ? count - accepted : isSuccess && status !== 206 ? 0 : 1;
  if (named.size >= missing) return refusals;
  const reason = `Application Insights answered ${status} and did not say which items it stored.`;
  return refusals.map((known, index) => (named.has(index) ? known : { reason, retry: false, mayHaveArrived: true }));
}

/** Whether the status says that the token is missing, has expired or lacks the right to publish. */
export function isUnauthorized(status: number): boolean {
  return status === 401 || status === 403;
}

function refusalOf({ headers }: Reply, status: number, message: unknown): Refusal {
  const detail = typeof message === 'string' && message !== '' ? ` (${message.slice(0, MAX_DETAIL)})` : '';
  const answer = `Application Insights answered ${status}${detail}.`;
  const waitMs = retryAfterMs(headers['retry-after']);
  if (status === 402 || status === 439) {
    return {
      reason: `${answer} The resource has reached its daily cap.`,
      retry: false,
      waitMs: waitMs ?? CAP_PAUSE_MS,
    };
  }
  if (isUnauthorized(status)) {
    const fix =
      'Check APPLICATIONINSIGHTS_AUTHENTICATION_STRING, and that the identity is a Monitoring Metrics Publisher.';
    return { reason: `${answer} ${fix}`, retry: true, waitMs };
  }
  return isPassing(status) ? { reason: answer, retry: true, waitMs } : { reason: answer, retry: false };
}
