/** The context that Azure passes to a handler, in programming model v4 or v3. */
export interface AzureContext {
  readonly invocationId: string;
}

/** The parts of a v4 `HttpRequest` that are read most. Name your own type to get the rest. */
export interface AzureRequest {
  readonly method: string;
  readonly url: string;
  readonly headers: { get(name: string): string | null };
  readonly query: URLSearchParams;
  readonly params: Record<string, string>;
}

type Method = (text: string) => void;

/** The logging methods of both models. v3 has only `log`, with the others as its properties. */
export interface ContextLogger {
  log?: Method & { verbose?: Method; info?: Method; warn?: Method; error?: Method };
  trace?: Method;
  debug?: Method;
  info?: Method;
  warn?: Method;
  error?: Method;
}

/** A trigger, an input or an output, as the function declares it. */
export interface Binding {
  readonly type?: string;
  readonly name?: string;
  readonly route?: string;
  readonly cardinality?: string;
  readonly toolName?: string;
}

interface RetryContext {
  readonly retryCount?: number;
}

/** All that we read from a context. Unit tests pass partial ones, so nothing is certain. */
export interface KnownContext extends AzureContext, ContextLogger {
  readonly traceContext?: {
    readonly traceParent?: string;
    readonly traceparent?: string;
    readonly attributes?: Record<string, string>;
  };
  /** Durable Functions sets it once the handler runs. */
  readonly df?: { readonly isReplaying?: boolean; readonly instanceId?: string };
  // v4
  readonly functionName?: string;
  readonly retryContext?: RetryContext;
  readonly triggerMetadata?: Record<string, unknown>;
  readonly options?: { readonly trigger?: Binding };
  // v3
  readonly executionContext?: { readonly functionName?: string; readonly retryContext?: RetryContext };
  readonly bindingData?: Record<string, unknown>;
  readonly bindingDefinitions?: readonly Binding[];
  readonly bindings?: Record<string, unknown>;
  readonly req?: unknown;
  readonly res?: unknown;
}

export function isContext(value: unknown): value is KnownContext {
  return (
    typeof value === 'object' && value !== null && 'invocationId' in value && typeof value.invocationId === 'string'
  );
}

/** The binding that starts the function. Its type is `httpTrigger`, `queueTrigger`… */
export function triggerAmong(bindings: readonly Binding[] | undefined): Binding | undefined {
  return bindings?.find(({ type }) => /trigger$/i.test(type ?? ''));
}

/** Whether the context is of programming model v3. */
export function isModelV3(context: ContextLogger): boolean {
  return typeof context.log?.verbose === 'function';
}

/** Where `capture.contextLog` keeps a context's own methods once it has replaced them. */
export const UNCAPTURED = Symbol.for('azure-functions-logging.context-log');

/** The context's original logging methods, which send to the host even after `capture` has replaced them. */
export function uncapturedMethods(context: ContextLogger & { [UNCAPTURED]?: ContextLogger }): ContextLogger {
  return context[UNCAPTURED] ?? context;
}
