export { type OtelSinkOptions, otelSink } from './otel-sink.ts';
