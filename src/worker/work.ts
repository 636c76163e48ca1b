import type { Invocation } from '../invocation/invocation.ts';
import { peek } from '../peek.ts';
import { numeric } from './http-status.ts';

/** These always deliver a batch. Others do if their `cardinality` is `many`. */
const BATCH_TRIGGERS = /^(?:cosmosDB|sql|mysql)Trigger$/i;
/** The metadata that the host gives a batch in place of a single message's. Model v3 does not show the cardinality. */
const BATCH_METADATA = ['messageIdArray', 'sequenceNumberArray', 'offsetArray'];
/** Apps use these names for fields of their own, and then keep them. */
const COMMON_NAMES = ['method', 'route', 'message_id', 'batch_size'];

/** The fields that say which piece of work an invocation was given. Those that are not known are `undefined`. */
export function workOf(invocation: Invocation): Record<string, unknown> {
  const { trigger, input, inputLength, request } = invocation;
  const { context } = invocation.info;
  const metadata = context?.triggerMetadata ?? context?.bindingData ?? {};
  const type = trigger?.type ?? '';
  const isBatch =
    inputLength !== undefined &&
    (trigger?.cardinality?.toLowerCase() === 'many' ||
      BATCH_TRIGGERS.test(type) ||
      type === 'eventGridTrigger' ||
      BATCH_METADATA.some((key) => key in metadata));
  const work: Record<string, unknown> = {
    trigger: trigger?.type,
    method: peek(request, 'method'),
    route: request === undefined ? undefined : routeOf(invocation),
    ...(isBatch ? { batch_size: inputLength } : messageOf(type, input, metadata)),
    retry_count: (context?.retryContext ?? context?.executionContext?.retryContext)?.retryCount,
  };
  for (const key of COMMON_NAMES) if (invocation.added?.keys.includes(key)) work[key] = undefined;
  return work;
}

function messageOf(type: string, input: unknown, metadata: Record<string, unknown>): object | undefined {
  if (type === 'eventGridTrigger') return { message_id: asId(peek(input, 'id')) };
  if (type === 'serviceBusTrigger') {
    return { message_id: asId(metadata.messageId), delivery_count: numeric(metadata.deliveryCount) };
  }
  if (type !== 'queueTrigger') return undefined;
  // The host copies a JSON message's own properties into the metadata, so the app's `id` can replace the queue's.
  const id = asId(metadata.id);
  const isOwn = id !== undefined && [peek(input, 'id'), peek(input, 'Id')].some((each) => asId(each) === id);
  return { message_id: isOwn ? undefined : id, delivery_count: numeric(metadata.dequeueCount) };
}

function asId(value: unknown): string | undefined {
  // The programming model parses an id that looks like a number, and a long one loses digits.
  return (typeof value === 'string' && value !== '') || Number.isSafeInteger(value) ? String(value) : undefined;
}

/** The route's template, such as `orders/{id}`, which unlike the path holds no data and can be grouped by. */
function routeOf({ trigger, request, info }: Invocation): string | undefined {
  if (trigger?.route !== undefined) return trigger.route;
  const params = Object.entries(peek(request, 'params') ?? {});
  // With no route of its own, a function is served under its name.
  if (info.context?.options) return params.length === 0 ? info.functionName : undefined;

  // The worker does not show a v3 function's route, so rebuild it: replace each parameter's value in the path with its
  // name.
  const url = peek(request, 'url');
  let path = typeof url === 'string' && URL.canParse(url) ? `${decodePath(new URL(url).pathname)}/` : undefined;
  for (const [name, value] of params) {
    path = path?.includes(`/${value}/`) ? path.replace(`/${value}/`, () => `/{${name}}/`) : undefined;
  }
  return path?.replace(/^\/(?:api\/)?|\/+$/g, '');
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
