import { millisecondsSince } from '../invocation/clock.ts';
import { scopeOfFailure } from '../invocation/failed-fields.ts';
import { heldFor } from '../invocation/held.ts';
import type { Invocation, Kept } from '../invocation/invocation.ts';
import { runInScope } from '../invocation/scope.ts';
import { stopHolding } from '../logger/accept.ts';
import { config } from '../logger/config.ts';
import type { Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { submit } from '../logger/submit.ts';
import { whenFree } from '../output/guard.ts';
import { reportFailure } from '../output/warnings.ts';
import { peek } from '../peek.ts';
import { rawFields } from '../record/fields.ts';
import { httpStatus } from './http-status.ts';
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
  /** The worker is about to send the response, whatever we do. */
  readonly cannotWait?: boolean;
}

/** Writes the invocation's held records if it matters, and then its summary if it is to have one. */
export function sumUp(invocation: Invocation, outcome: Outcome, timedOut: boolean): void {
  const { caught, failedIn, isPartial } = outcome;
  const threw = timedOut || caught !== undefined || failedIn !== undefined;
  const status =
    invocation.request === undefined
      ? undefined
      : threw
        ? 500
        : httpStatus(invocation, outcome.result, outcome.response);
  // Frameworks catch their errors and answer 500, and MCP tools answer with `isError`. Each is a failure to whoever reads the logs.
  const isToolError = invocation.trigger?.type === 'mcpToolTrigger' && peek(outcome.result, 'isError') === true;
  const failed = threw || (status ?? 0) >= 500 || isToolError;
  // An orchestrator is invoked once for every step, so a summary of each would be noise.
  const isWanted =
    config.summary === true ? invocation.trigger?.type !== 'orchestrationTrigger' : invocation.interrupted;
  if (!failed && !isWanted) return;

  const { context } = invocation.info;
  const { env } = process;
  const facts = {
    duration_ms: millisecondsSince(invocation.startedAt),
    status,
    ...workOf(invocation),
    tool_error: isToolError || undefined,
    failed_in: failedIn,
    timed_out: timedOut || undefined,
    host_instance_id:
      context?.traceContext?.attributes?.HostInstanceId ??
      env.WEBSITE_INSTANCE_ID ??
      env.WEBSITE_POD_NAME ??
      env.CONTAINER_NAME,
    instance_id: context?.df?.instanceId,
  };
  runInScope(invocation.scope, () => {
    // Without a summary, nothing would count the records that are dropped.
    const kept = failed ? 'failed' : (invocation.kept ?? (isPartial ? 'when' : reasonToKeep(invocation, facts)));
    if (kept && (failed || invocation.holds === 'all')) whenFree(() => stopHolding(invocation, kept));
    if (!config.summary || isPartial) return;
    const unwritten = kept ? 0 : (heldFor(invocation)?.records.filter((each) => !each.isBelowLevel).length ?? 0);
    const fields = {
      ...facts,
      ...(failed && invocation.calls?.waitingFor()),
      calls: invocation.calls?.list(),
      kept: config.keep && kept,
      records_dropped: invocation.dropped + unwritten || undefined,
    };
    submit({
      settings: settingsFor(INVOCATION_LOGGER),
      level: failed ? 'ERROR' : 'INFO',
      scope: caught ? scopeOfFailure(invocation, caught.value) : invocation.scope,
      content: { message: threw ? 'invocation failed' : 'invocation completed', fields: knownFields(fields), caught },
      own: 'summary',
    });
  });
}

function reasonToKeep({ holds, added, info }: Invocation, facts: { duration_ms: number }): Kept | undefined {
  if (!config.keep || holds !== 'all') return undefined;
  const { slowerThanMs, when } = config.keep;
  const { duration_ms } = facts;
  if (duration_ms > slowerThanMs) return 'slow';
  if (!when) return undefined;
  const complain = (thrown: unknown): void => reportFailure(when, 'keep.when threw, so the records were kept', thrown);
  try {
    const answer = when({
      ...(added && rawFields(added)),
      ...knownFields(facts),
      duration_ms,
      function_name: info.functionName,
    });
    // An async function cannot answer in time, and its rejection would end the process.
    if (answer instanceof Promise) answer.catch(complain);
    return answer ? 'when' : undefined;
  } catch (thrown) {
    complain(thrown);
    return 'when';
  }
}

/** The facts that have a value. A key whose value is `undefined` would hide the app's own field of the same name. */
export function knownFields(facts: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(facts).filter(([, value]) => value !== undefined));
}
