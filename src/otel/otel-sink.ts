import { within } from '../invocation/within.ts';
import { checkBoolean, checkObject, reject } from '../logger/checks.ts';
import { giveToHost } from '../output/host-sink.ts';
import { FLUSH_LIMIT_MS } from '../output/outlet.ts';
import { outletOf } from '../output/outlets.ts';
import type { Sink } from '../output/sink.ts';
import { report } from '../output/warnings.ts';
import { peek } from '../peek.ts';
import { Emitter } from './emitter.ts';
import { globalProvider, type OtelLoggerProvider } from './provider.ts';

/** Options for `otelSink`. */
export interface OtelSinkOptions {
  /** Default: the provider that the app registered globally, looked up for each record. */
  readonly provider?: OtelLoggerProvider | undefined;
  /** How long each response waits for the export, up to 2000. With 0, only the end of the app does. Default: 1000. */
  readonly flushTimeoutMs?: number | undefined;
  /** Whether a record with an error is followed by OpenTelemetry's conventional exception record. Default: false. */
  readonly exceptions?: boolean | undefined;
}

const NO_PROVIDER =
  'otelSink found no OpenTelemetry logger provider, so records go to the host. Register one before the first record.';

/**
 * A sink that emits through the OpenTelemetry logs API, with the fields as attributes. While no provider is registered
 * it warns once, and records go to the host.
 *
 * @example
 * setupLogging({ sinks: [otelSink({ flushTimeoutMs: 0 })] });
 */
export function otelSink(options: OtelSinkOptions = {}): Sink {
  checkObject(options, 'otelSink: the options object', ['provider', 'flushTimeoutMs', 'exceptions']);
  const { provider: given, flushTimeoutMs = 1000 } = options;
  if (given !== undefined && typeof peek(given, 'getLogger') !== 'function')
    reject('otelSink: provider', given, 'a LoggerProvider');
  if (typeof flushTimeoutMs !== 'number' || !(flushTimeoutMs >= 0 && flushTimeoutMs <= FLUSH_LIMIT_MS)) {
    reject('otelSink: flushTimeoutMs', flushTimeoutMs, `a number from 0 to ${FLUSH_LIMIT_MS}`);
  }
  const emitter = new Emitter(checkBoolean(options.exceptions, 'otelSink: exceptions', false), flushTimeoutMs);

  let warned = false;
  const sink: Sink = {
    write(entry) {
      const provider = given ?? globalProvider();
      if (provider) {
        emitter.write(entry, provider);
        return;
      }
      giveToHost([entry]);
      if (!warned) report(NO_PROVIDER, { about: sink });
      warned = true;
    },
    flush() {
      const flushing = flushTimeoutMs > 0 ? emitter.flush() : undefined;
      // A wait of 0 still takes up the promise, so that a later rejection does not end the process.
      return flushing && within(emitter.isSlow ? 0 : flushTimeoutMs, flushing);
    },
    close: () => emitter.flush(),
  };
  return outletOf(sink, { flushWaitMs: flushTimeoutMs, inTransit: () => emitter.inTransit }).sink;
}
