import { type KnownContext, triggerType } from '../context/azure-context.ts';
import type { Invocation } from '../context/invocation.ts';
import { type Call, encodeCall } from '../logger/encode.ts';
import { whenFree } from '../logger/guard.ts';
import { finish, passesFilters } from '../logger/path.ts';
import { settingsFor } from '../logger/settings.ts';
import { peek } from '../record/error.ts';

/** How a handler settled. */
export interface Outcome {
  readonly result?: unknown;
  readonly caught?: Call['caught'];
}

/** Writes `invocation completed` or `invocation failed`. It was asked for, so levels do not apply; filters do. */
export function writeSummary(
  invocation: Invocation,
  context: KnownContext,
  startedAt: bigint | undefined,
  outcome: Outcome,
): void {
  const { caught } = outcome;
  const trigger = triggerType(context);
  if (trigger === 'orchestrationTrigger' && !caught) return;

  const metadata = context.triggerMetadata ?? context.bindingData;
  const { env } = process;
  const fields = {
    duration_ms:
      startedAt === undefined ? undefined : Math.round(Number(process.hrtime.bigint() - startedAt) / 1e4) / 100,
    status: invocation.request === undefined ? undefined : httpStatus(context, outcome),
    trigger,
    retry_count: (context.retryContext ?? context.executionContext?.retryContext)?.retryCount,
    delivery_count: numeric(metadata?.dequeueCount ?? metadata?.deliveryCount),
    host_instance_id:
      context.traceContext?.attributes?.HostInstanceId ??
      env.WEBSITE_INSTANCE_ID ??
      env.WEBSITE_POD_NAME ??
      env.CONTAINER_NAME,
    instance_id: context.df?.instanceId,
    records_dropped: invocation.dropped || undefined,
  };
  const settings = settingsFor('invocation');
  const message = caught ? 'invocation failed' : 'invocation completed';
  // An absent fact must not hide a user's field of the same name.
  const known = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
  const call: Call = {
    settings,
    level: caught ? 'ERROR' : 'INFO',
    message,
    fields: known,
    caught,
    bound: undefined,
    invocation,
  };
  whenFree(() => {
    if (passesFilters(call, false)) finish(encodeCall(call), settings, invocation, false);
  });
}

function httpStatus(context: KnownContext, { result, caught }: Outcome): number {
  if (caught) return 500;
  // v3 has three more places for a response.
  const responses = [result, peek(result, 'res'), peek(peek(context, 'bindings'), 'res'), context.res];
  for (const response of responses) {
    const status = numeric(peek(response, 'status')) ?? numeric(peek(response, 'statusCode'));
    if (status !== undefined) return status;
  }
  // The host answers a function that gives no response with No Content.
  return responses.every((response) => response === undefined || response === null) ? 204 : 200;
}

function numeric(value: unknown): number | undefined {
  const number = typeof value === 'string' ? Number.parseInt(value, 10) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}
