// Which OpenTelemetry span a record belongs to, in an app that runs OpenTelemetry.
import { peek } from '../peek.ts';
import { deliveryOf, type SinkEntry } from './sink.ts';

/** OpenTelemetry's `Context`. */
export interface OtelContext {
  getValue(key: symbol): unknown;
  setValue(key: symbol, value: unknown): OtelContext;
  deleteValue(key: symbol): OtelContext;
}

interface OtelApi {
  readonly logs?: unknown;
  readonly context?: { active(): OtelContext; with<Result>(context: OtelContext, fn: () => Result): Result };
  readonly propagation?: { extract(context: OtelContext, carrier: object, getter: object): OtelContext };
}

// Every copy of the OpenTelemetry API meets the others under this versioned key. Going there too, rather than importing
// one copy, finds what the app registered whichever package did that, and from inside a bundle.
const API = Symbol.for('opentelemetry.js.api.1');
export const SPAN = Symbol.for('OpenTelemetry Context Key SPAN');

/** What the app has registered with `@opentelemetry/api`, if anything. */
export function otelApi(): OtelApi | undefined {
  // That is the shape which the package puts there.
  return (globalThis as { [API]?: OtelApi })[API];
}

/** The active context, if the record belongs to its span. It must be asked for while the log call is still running. */
export function activeContextOf(entry: SinkEntry): OtelContext | undefined {
  const { trace_id, buffered, thread_id } = entry.record;
  // A record that was logged earlier, or in another thread, has nothing to do with the span that is active now.
  if (buffered || thread_id !== undefined) return undefined;
  const context = otelApi()?.context?.active();
  const span = context?.getValue(SPAN);
  const spanContext = peek(span, 'spanContext');
  const traceId = typeof spanContext === 'function' ? peek(spanContext.call(span), 'traceId') : undefined;
  if (typeof traceId !== 'string' || !/[^0]/.test(traceId)) return undefined;
  // The app may have begun a trace of its own. But `withTrace` has the last word, and our own records are written from
  // anywhere, such as a timer that another invocation set.
  const isOpen = entry.logger !== 'invocation' && trace_id === (deliveryOf(entry).invocation?.info.traceId ?? null);
  return isOpen || traceId === trace_id ? context : undefined;
}

/** The record's own trace, as OpenTelemetry names its parts. */
export function spanOf(entry: SinkEntry): { traceId: string; spanId: string; flags: string } | undefined {
  const { trace_id: traceId, span_id: spanId } = entry.record;
  return traceId && spanId ? { traceId, spanId, flags: deliveryOf(entry).invocation?.traceFlags ?? '01' } : undefined;
}

/**
 * Calls `send` with the record's trace active. The Functions instrumentation exports each line that is sent to the host
 * under the active trace, and makes the invocation's active only in its handler.
 */
export function inTraceOf(entry: SinkEntry, send: () => boolean): boolean {
  const { context, propagation } = otelApi() ?? {};
  const span = context && propagation && !activeContextOf(entry) && spanOf(entry);
  if (!span) return send();
  const carrier = { traceparent: `00-${span.traceId}-${span.spanId}-${span.flags}` };
  return context.with(propagation.extract(context.active(), carrier, { get: peek, keys: Object.keys }), send);
}
