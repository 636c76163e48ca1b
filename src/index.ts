import { connectThreads } from './threads/connect.ts';
import { greetWorker } from './worker/attach.ts';

export type { AzureContext, AzureRequest } from './invocation/azure-context.ts';
export type { InvocationInfo } from './invocation/invocation.ts';
export { bindInvocation, currentInvocation, currentRequest, detachInvocation } from './invocation/scope.ts';
export { addSecret } from './logger/add-secret.ts';
export { type BatchSinkOptions, batchSink } from './logger/batch-sink.ts';
export type { CaptureOptions, InvocationSummary } from './logger/config.ts';
export type { Draft, Filter } from './logger/filter.ts';
export type { FunctionLogger } from './logger/function-logger.ts';
export { getLogger } from './logger/logger.ts';
export type { LoggingOptions, RedactOptions } from './logger/options.ts';
export { RateLimitFilter, type RateLimitFilterOptions } from './logger/rate-limit-filter.ts';
export { RedactionFilter, type RedactionFilterOptions } from './logger/redaction-filter.ts';
export { SamplingFilter, type SamplingFilterOptions } from './logger/sampling-filter.ts';
export { addFields, currentFields, flushDebug, setInvocationLevel, withFields, withTrace } from './logger/scoped.ts';
export type { BatchSink } from './output/batcher.ts';
export { hostSink } from './output/host-sink.ts';
export type { Format, Sink, SinkEntry } from './output/sink.ts';
export type { Fields } from './record/fields.ts';
export type { Level, LevelName } from './record/level.ts';
export type { JsonValue, LogRecord } from './record/record.ts';
export { setupLogging } from './setup.ts';
export { injectContext, runWithContext, withContext } from './worker/explicit.ts';

connectThreads();
greetWorker();
