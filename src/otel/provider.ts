// Finding the app's logger provider, and learning what becomes of the records that it is given.
import { otelApi } from '../output/otel-context.ts';
import { isObject, peek } from '../peek.ts';
import { OWN_LOGGER } from '../record/line.ts';
import { replaceMethod } from '../shared.ts';
import { NO_SPAN } from './log-record.ts';

/** An OpenTelemetry `LoggerProvider`, of either generation of the logs API. */
export interface OtelLoggerProvider {
  getLogger(name: string): { emit(record: object): void };
  forceFlush?(): Promise<unknown>;
}

interface Exporter {
  export(records: readonly unknown[], done: (result: { code: number; error?: unknown }) => void): void;
}

const LOGS_API = Symbol.for('io.opentelemetry.js.api.logs');
const LOGS_API_VERSION = 1;
const HIGHEST_SEVERITY = 24;
const EXPORT_FAILED = 1;
const ASK_AGAIN_MS = 10;

/** The provider that the app registered: with `@opentelemetry/api` 1.10 or later, or with `@opentelemetry/api-logs`. */
export function globalProvider(): OtelLoggerProvider | undefined {
  // These are the shapes that those packages register.
  const registry = globalThis as { [LOGS_API]?: (version: number) => OtelLoggerProvider };
  return (otelApi()?.logs as OtelLoggerProvider | undefined) ?? registry[LOGS_API]?.(LOGS_API_VERSION);
}

/** Whether the provider takes no record of any severity, as after `shutdown`. Older SDKs cannot be asked. */
export function isDisabled(provider: OtelLoggerProvider): boolean {
  const logger = provider.getLogger(OWN_LOGGER);
  const enabled = peek(logger, 'enabled');
  const record = { severityNumber: HIGHEST_SEVERITY, context: NO_SPAN };
  return typeof enabled === 'function' && enabled.call(logger, record) === false;
}

/**
 * The SDK tells nobody that an export failed, nor that a flush did nothing. Only its private fields show that
 * (`@opentelemetry/sdk-logs`, BatchLogRecordProcessorBase.ts). Where they are absent, the two functions below do nothing.
 */
function processorsOf(provider: OtelLoggerProvider): unknown[] {
  const state = peek(provider, '_sharedState');
  return [peek(state, 'processors') ?? peek(state, 'registeredLogRecordProcessors') ?? []].flat();
}

/** Tells `onFailure` of each export that fails. The exporter and its processor see no difference. */
export function watchExports(
  provider: OtelLoggerProvider,
  onFailure: (records: readonly unknown[], cause: unknown) => void,
): void {
  for (const exporter of processorsOf(provider).map((processor) => peek(processor, '_exporter'))) {
    if (!isObject(exporter)) continue;
    // `replaceMethod` checks that there is such a method.
    replaceMethod(exporter as Exporter, 'export', (original) => (records, done) => {
      return original.call(exporter, records, (result) => {
        if (peek(result, 'code') === EXPORT_FAILED) onFailure(records, result.error);
        done(result);
      });
    });
  }
}

/** Flushes the provider. A batch processor ignores that while it is in another flush, such as the app's, so this waits. */
export async function flushProvider(provider: OtelLoggerProvider): Promise<void> {
  while (processorsOf(provider).some((processor) => peek(processor, '_flushing') === true)) {
    await new Promise((resolve) => setTimeout(resolve, ASK_AGAIN_MS).unref());
  }
  await provider.forceFlush?.();
}
