import { millisecondsSince } from '../invocation/clock.ts';
import { scopeOfFailure } from '../invocation/failed-fields.ts';
import type { Invocation } from '../invocation/invocation.ts';
import type { Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { submit } from '../logger/submit.ts';
import { workOf } from './work.ts';

/** The logger of summaries and post-mortem records. */
export const INVOCATION_LOGGER = 'invocation';

/** How an invocation ended. It failed if it has `caught` or `failedIn`. */
export interface Outcome {
  /** What the handler returned, and what the worker made of that for the host. */
  readonly result?: unknown;
  readonly response?: unknown;
  readonly caught?: Content['caught'];
  /** Where it failed, if that was not in the handler. */
  readonly failedIn?: 'inputs' | 'pre_invocation_hook' | 'post_invocation_hook' | 'response' | undefined;
  /** We saw only a part of the invocation, or have summed it up before, so there is no summary to give. */
  readonly isPartial?: boolean;
}

/** Writes `invocation completed` or `invocation failed`. It was asked for, so levels do not apply; filters do. */
export function writeSummary(
  invocation: Invocation,
  { caught, failedIn }: Outcome,
  { failed, timedOut, status }: { failed: boolean; timedOut: boolean; status: number | undefined },
): void {
  // An orchestrator is invoked once for every step, so a summary of each would be noise.
  if (invocation.trigger?.type === 'orchestrationTrigger' && !failed) return;
  const { context } = invocation.info;
  const { env } = process;
  const fields = knownFields({
    duration_ms: millisecondsSince(invocation.startedAt),
    status,
    ...workOf(invocation),
    failed_in: failedIn,
    timed_out: timedOut || undefined,
    host_instance_id:
      context?.traceContext?.attributes?.HostInstanceId ??
      env.WEBSITE_INSTANCE_ID ??
      env.WEBSITE_POD_NAME ??
      env.CONTAINER_NAME,
    instance_id: context?.df?.instanceId,
    records_dropped: invocation.dropped || undefined,
  });
  submit({
    settings: settingsFor(INVOCATION_LOGGER),
    level: failed ? 'ERROR' : 'INFO',
    scope: caught ? scopeOfFailure(invocation, caught.value) : invocation.scope,
    content: { message: failed ? 'invocation failed' : 'invocation completed', fields, caught },
    own: 'summary',
  });
}

/** The facts that have a value. A key whose value is `undefined` would hide the app's own field of the same name. */
export function knownFields(facts: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined));
}
