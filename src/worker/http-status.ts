import type { Invocation } from '../invocation/invocation.ts';
import { peek } from '../peek.ts';

/** The status of an HTTP invocation that did not fail. */
export function httpStatus({ info: { context } }: Invocation, result: unknown, response: unknown): number {
  const outputs = peek(response, 'outputData');
  const sent = [peek(response, 'returnValue'), ...(Array.isArray(outputs) ? outputs : []).map(({ data }) => data)]
    .map((data) => peek(data, 'http'))
    .find(Boolean);
  if (sent) return numeric(peek(sent, 'statusCode')) ?? 200;

  // The worker's response is of no help if the HTTP response is streamed, and plain hooks never see it at all. So look
  // at what the handler gave. Model v3 has four places for that.
  const name = context?.bindingDefinitions?.find(({ type }) => type === 'http')?.name ?? 'res';
  const candidates = [peek(result, name), result, context?.bindings?.[name], context?.res];
  for (const candidate of candidates) {
    const status = numeric(peek(candidate, 'status')) ?? numeric(peek(candidate, 'statusCode'));
    if (status !== undefined) return status;
  }
  // The host answers a function that gives no response with No Content.
  return candidates.every((candidate) => candidate === undefined || candidate === null) ? 204 : 200;
}

/** The value as a number. Bindings give many numbers as text. */
export function numeric(value: unknown): number | undefined {
  const number = typeof value === 'string' ? Number.parseInt(value, 10) : value;
  return typeof number === 'number' && Number.isFinite(number) ? number : undefined;
}
