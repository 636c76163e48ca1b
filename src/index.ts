import { connectThreads } from './threads/connect.ts';

export { injectContext, runWithContext, withContext } from './azure/explicit.ts';
export type { AzureContext, AzureRequest } from './context/azure-context.ts';
export type { InvocationInfo } from './context/invocation.ts';
export { bindInvocation, currentInvocation, currentRequest, detachInvocation } from './context/scope.ts';
export { addFields } from './logger/add-fields.ts';
export type { CaptureOptions } from './logger/config.ts';
export type { Draft, Filter } from './logger/filter.ts';
export { type FunctionLogger, getLogger } from './logger/logger.ts';
export { RateLimitFilter, type RateLimitFilterOptions } from './logger/rate-limit-filter.ts';
export { RedactionFilter, type RedactionFilterOptions } from './logger/redaction-filter.ts';
export { SamplingFilter, type SamplingFilterOptions } from './logger/sampling-filter.ts';
export type { LoggingOptions, RedactOptions } from './options.ts';
export type { Fields } from './record/fields.ts';
export type { Level, LevelName } from './record/level.ts';
export type { JsonValue, LogRecord } from './record/record.ts';
export { setupLogging } from './setup.ts';
export { hostSink } from './sink/host-sink.ts';
export type { Format, Sink, SinkEntry } from './sink/sink.ts';

connectThreads();
