import { peek } from '../peek.ts';

/** OpenTelemetry's `Context`. */
export interface OtelContext {
  getValue(key: symbol): unknown;
  setValue(key: symbol, value: unknown): OtelContext;
  deleteValue(key: symbol): OtelContext;
}

/** An OpenTelemetry `LoggerProvider`, of either generation of the logs API. */
export interface OtelLoggerProvider {
  getLogger(name: string): { emit(record: object): void };
  forceFlush?(): Promise<unknown>;
}

// Every copy of the OpenTelemetry API meets the others under these versioned keys. Going there too, rather than
// importing one copy, finds the app's provider whichever package registered it, and from inside a bundle.
const API = Symbol.for('opentelemetry.js.api.1');
const LOGS_API = Symbol.for('io.opentelemetry.js.api.logs');
const LOGS_API_VERSION = 1;
const HIGHEST_SEVERITY = 24;
const SPAN = Symbol.for('OpenTelemetry Context Key SPAN');

interface Registrations {
  [API]?: { logs?: OtelLoggerProvider; context?: { active(): OtelContext } };
  [LOGS_API]?: (version: number) => OtelLoggerProvider;
}

// These are the shapes that `@opentelemetry/api` and `@opentelemetry/api-logs` put there.
const registrations = globalThis as Registrations;

/** The provider that the app registered: with `@opentelemetry/api` 1.10 or later, or with `@opentelemetry/api-logs`. */
export function globalProvider(): OtelLoggerProvider | undefined {
  return registrations[API]?.logs ?? registrations[LOGS_API]?.(LOGS_API_VERSION);
}

/** Whether the logger takes no record of any severity, as after `shutdown`. Older SDKs cannot be asked. */
export function isDisabled(logger: unknown): boolean {
  const enabled = peek(logger, 'enabled');
  return typeof enabled === 'function' && enabled.call(logger, { severityNumber: HIGHEST_SEVERITY }) === false;
}

/** The active context, if it has a span with a real trace id. */
export function contextWithActiveSpan(): OtelContext | undefined {
  const context = registrations[API]?.context?.active();
  const span = context?.getValue(SPAN);
  const spanContext = peek(span, 'spanContext');
  const traceId = typeof spanContext === 'function' ? peek(spanContext.call(span), 'traceId') : undefined;
  return typeof traceId === 'string' && /[^0]/.test(traceId) ? context : undefined;
}

/** A context with that remote span, or an empty one. */
export function contextWithSpan(ids: { traceId: string; spanId: string; traceFlags: number } | undefined): OtelContext {
  return contextOf(
    new Map(ids && [[SPAN, { spanContext: () => ({ ...ids, isRemote: true }), isRecording: () => false }]]),
  );
}

function contextOf(values: ReadonlyMap<symbol, unknown>): OtelContext {
  return {
    getValue: (key) => values.get(key),
    setValue: (key, value) => contextOf(new Map(values).set(key, value)),
    deleteValue: (key) => contextOf(new Map([...values].filter(([other]) => other !== key))),
  };
}
