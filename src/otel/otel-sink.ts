import { checkObject, reject } from '../config/checks.ts';
import { config } from '../config/config.ts';
import { FLUSH_LIMIT_MS } from '../pipeline/flush.ts';
import { report } from '../pipeline/report.ts';
import { within } from '../pipeline/within.ts';
import { peek } from '../record/error.ts';
import type { Level } from '../record/level.ts';
import { OWN_LOGGER } from '../record/line.ts';
import { HOST_SINK, isHostSink } from '../sinks/host-sink.ts';
import { routeOf, type Sink, type SinkEntry } from '../sinks/sink.ts';
import {
  contextWithActiveSpan,
  contextWithSpan,
  globalProvider,
  type OtelContext,
  type OtelLoggerProvider,
} from './api.ts';
import { attributesOf } from './attributes.ts';

/** Options for `otelSink`. */
export interface OtelSinkOptions {
  /** Default: the provider that the app registered globally, looked up for each record. */
  readonly provider?: OtelLoggerProvider | undefined;
  /** How long the end of an invocation waits for the export, up to 2000. With 0 it does not flush. Default: 1000. */
  readonly flushTimeoutMs?: number | undefined;
}

const SEVERITY: Record<Level, number> = { TRACE: 1, DEBUG: 5, INFO: 9, WARNING: 13, ERROR: 17, CRITICAL: 21 };

/**
 * A sink that emits through the OpenTelemetry logs API, which is how fields become real `customDimensions`. While no
 * provider is registered it warns once, and records go to the host.
 *
 * @example
 * setupLogging({ sinks: [otelSink()] });
 */
export function otelSink(options: OtelSinkOptions = {}): Sink {
  checkObject(options, 'otelSink: the options object', ['provider', 'flushTimeoutMs']);
  const { provider: given, flushTimeoutMs = 1000 } = options;
  if (given !== undefined && typeof peek(given, 'getLogger') !== 'function')
    reject('otelSink: provider', given, 'a LoggerProvider');
  if (typeof flushTimeoutMs !== 'number' || !(flushTimeoutMs >= 0 && flushTimeoutMs <= FLUSH_LIMIT_MS)) {
    reject('otelSink: flushTimeoutMs', flushTimeoutMs, `a number from 0 to ${FLUSH_LIMIT_MS}`);
  }

  let warned = false;
  let unflushed: OtelLoggerProvider | undefined;
  let flushing: Promise<unknown> | undefined;
  let queued: Promise<unknown> | undefined;

  const flushNow = (): Promise<unknown> | undefined => {
    const provider = unflushed;
    unflushed = queued = undefined;
    flushing = within(flushTimeoutMs, provider?.forceFlush?.());
    return flushing;
  };

  return {
    write(entry) {
      const provider = given ?? globalProvider();
      if (provider) {
        provider.getLogger(OWN_LOGGER).emit(logRecordOf(entry));
        unflushed = provider;
        return;
      }
      if (!config.sinks.some(isHostSink)) HOST_SINK.write(entry);
      if (warned) return;
      warned = true;
      report(
        'otelSink found no OpenTelemetry logger provider, so records go to the host. Register one before the first record.',
      );
    },
    flush() {
      if (flushTimeoutMs === 0) return undefined;
      // A flush under way took only the records that were there when it began, so the later ones share the next.
      if (unflushed) queued ??= Promise.resolve(flushing).then(flushNow, flushNow);
      return within(flushTimeoutMs, queued ?? flushing);
    },
  };
}

function logRecordOf(entry: SinkEntry): object {
  const { record } = entry;
  return {
    timestamp: new Date(record.timestamp),
    severityNumber: SEVERITY[record.level],
    severityText: record.level,
    body: record.message,
    attributes: attributesOf(record),
    context: traceContextOf(entry),
  };
}

function traceContextOf(entry: SinkEntry): OtelContext {
  const { trace_id: traceId, span_id: spanId, buffered, thread_id } = entry.record;
  // A record that was logged earlier, or in another thread, has nothing to do with the span that is active now.
  const active = buffered || thread_id !== undefined ? undefined : contextWithActiveSpan();
  if (active) return active;
  const flags = routeOf(entry)?.invocation?.traceFlags ?? '01';
  return contextWithSpan(traceId && spanId ? { traceId, spanId, traceFlags: Number.parseInt(flags, 16) } : undefined);
}
