// Which piece of work an invocation was given: a request, a message, a batch or a call of an MCP tool.
import type { Invocation } from '../invocation/invocation.ts';
import { addFieldsTo } from '../logger/scoped.ts';
import { isObject, peek, tagOf } from '../peek.ts';
import { numeric } from './http-status.ts';

/** These deliver an array only as a batch. Others do if their `cardinality` is `many`. */
const BATCH_TRIGGERS = /^(?:cosmosDB|sql|mysql|eventGrid)Trigger$/i;
/** The metadata that the host gives a batch in place of a single message's. Model v3 does not show the cardinality. */
const BATCH_METADATA = ['messageIdArray', 'sequenceNumberArray', 'offsetArray'];
/** Apps use these names for fields of their own, and then keep them. */
const COMMON_NAMES = ['method', 'route', 'message_id', 'batch_size', 'tool', 'session_id'];

/**
 * Notes what the trigger gave, before the handler can change it. `sent` is the trigger's metadata as the host sent it, if
 * we have seen that. The programming model parses it, which spoils an id that looks like a number.
 */
export function noteWork(invocation: Invocation, input: unknown, sent: unknown): void {
  const { trigger, info } = invocation;
  const type = trigger?.type ?? '';
  if (type === 'httpTrigger') return;
  const metadata = info.context?.triggerMetadata ?? info.context?.bindingData ?? {};
  const fact = (name: string): string | undefined => {
    const raw = peek(peek(sent, name), 'string');
    const text = asId(raw ?? metadata[name.charAt(0).toLowerCase() + name.slice(1)]);
    return text === undefined || comesFromBody(input, name, text) ? undefined : text;
  };
  // With SDK bindings, Service Bus gives `{ messages, actions }`.
  const sdkMessages = typeof peek(peek(input, 'actions'), 'complete') === 'function' && peek(input, 'messages');
  const items = sdkMessages || input;
  const mayBeBatch =
    trigger?.cardinality?.toLowerCase() === 'many' ||
    BATCH_TRIGGERS.test(type) ||
    BATCH_METADATA.some((key) => key in metadata);

  if (Array.isArray(items) && mayBeBatch) {
    invocation.work = { batch_size: items.length };
  } else if (type === 'serviceBusTrigger') {
    const message_id = asId(peek([sdkMessages].flat()[0], 'messageId')) ?? fact('MessageId');
    invocation.work = { message_id, delivery_count: numeric(fact('DeliveryCount')) };
  } else if (type === 'queueTrigger') {
    invocation.work = { message_id: fact('Id'), delivery_count: numeric(fact('DequeueCount')) };
  } else if (type === 'eventGridTrigger') {
    invocation.work = { message_id: asId(peek(input, 'id')) };
  } else if (type === 'mcpToolTrigger') {
    const session_id = asId(peek(input, 'sessionid')) ?? fact('mcpsessionid');
    invocation.work = { tool: trigger?.toolName ?? asId(peek(input, 'name')), session_id };
  } else if (type === 'activityTrigger') {
    // This one is on every record, to join them with the orchestrator's.
    const instance_id = fact('instanceId');
    if (instance_id) addFieldsTo(invocation, { instance_id });
  }
}

/** The fields that name the work. Those that are not known are `undefined`. */
export function workOf(invocation: Invocation): Record<string, unknown> {
  const { trigger, request, info } = invocation;
  const work: Record<string, unknown> = {
    trigger: trigger?.type,
    method: peek(request, 'method'),
    route: request === undefined ? undefined : routeOf(invocation),
    ...invocation.work,
    retry_count: (info.context?.retryContext ?? info.context?.executionContext?.retryContext)?.retryCount,
  };
  for (const key of COMMON_NAMES) if (invocation.added?.keys.includes(key)) work[key] = undefined;
  return work;
}

/**
 * The host copies a JSON message's own properties over the metadata of the same name, whatever their case
 * (azure-functions-host, Utility.ApplyBindingData). The broker's value is then lost.
 */
function comesFromBody(body: unknown, name: string, text: string): boolean {
  if (!isObject(body) || tagOf(body) !== 'Object') return false;
  const keys = Object.keys(body).filter((key) => key.toLowerCase() === name.toLowerCase());
  return keys.map((key) => peek(body, key)).some((own) => own === text || own === Number(text) || isObject(own));
}

function asId(value: unknown): string | undefined {
  // A longer number has lost digits in being parsed.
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
