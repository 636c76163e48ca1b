// Version 3 of the SDK registers its provider through `@opentelemetry/api` itself, and needs Node 22.
import assert from 'node:assert/strict';
import { logs } from '@opentelemetry/api';
import { InMemoryLogRecordExporter, LoggerProvider, SimpleLogRecordProcessor } from '@opentelemetry/sdk-logs';
import { getLogger, runWithContext, setupLogging } from 'azure-functions-logging';
import { otelSink } from 'azure-functions-logging/otel';

const exporter = new InMemoryLogRecordExporter();
logs.setGlobalLoggerProvider(new LoggerProvider({ processors: [new SimpleLogRecordProcessor({ exporter })] }));
setupLogging({ sinks: [otelSink()] });

const traceId = '4bf92f3577b34da6a3ce929d0e0e4736';
const context = { invocationId: 'i', traceContext: { traceParent: `00-${traceId}-00f067aa0ba902b7-01` } };
await runWithContext(context, async () => getLogger().info('accepted', { order: { id: 1 } }));

const [{ body, attributes, spanContext }] = exporter.getFinishedLogRecords();
assert.deepEqual([body, attributes['order.id'], spanContext.traceId], ['accepted', 1, traceId]);
