import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { setupLogging } from '../src/index.ts';
import { ROOT } from './support/process.ts';

const REFERENCE = readFileSync(join(ROOT, 'docs', 'reference.md'), 'utf8');

/** The names in the first column of the table under that heading of the reference. */
function namesUnder(heading) {
  const section = REFERENCE.split(/^#+ /m).find((each) => each.startsWith(heading));
  return section.match(/(?<=^\| (?:`\w+`, )*`)\w+/gm).sort();
}

describe('the public surface', () => {
  it.each([
    [
      'index',
      'RateLimitFilter RedactionFilter SamplingFilter addFields addSecret batchSink bindInvocation currentFields currentInvocation currentRequest detachInvocation flushDebug getLogger hostSink injectContext runWithContext setInvocationLevel setupLogging withContext withFields withTrace',
      'AzureContext AzureRequest BatchSink BatchSinkOptions CaptureOptions Draft Fields Filter Format FunctionLogger InvocationInfo InvocationSummary JsonValue Level LevelName LogRecord LoggingOptions RateLimitFilterOptions RedactOptions RedactionFilterOptions SamplingFilterOptions Sink SinkEntry',
    ],
    [
      'testing',
      'captureLogs createTestHost resetLogging',
      'CapturedLogs HostLog InvocationResult InvokeOptions TestHost TestHostOptions',
    ],
    ['threads', 'carry withCarried', 'Carried'],
    [
      'bridges',
      'bridgeAzureLogger nestLogger pinoDestination winstonTransport',
      'AzureLoggerLike NestLogger PinoDestination WinstonTransportOptions',
    ],
    ['otel', 'otelSink', 'OtelSinkOptions'],
    ['app-insights', 'appInsightsSink', 'AppInsightsSinkOptions'],
  ])('of %s is exactly this, and is listed in the docs', async (entry, values, types) => {
    const declarations = readFileSync(join(ROOT, 'dist', `${entry}.d.cts`), 'utf8');
    const declared = /^export \{(.*)\}/m
      .exec(declarations)[1]
      .split(',')
      .map((name) => name.trim().split(' ').at(-1));

    expect(Object.keys(await import(join(ROOT, 'dist', `${entry}.mjs`))).sort()).toEqual(values.split(' '));
    expect(declared.sort()).toEqual(`${values} ${types}`.split(' ').sort());
    expect(declared.filter((name) => !new RegExp(`\`${name}\\b`).test(REFERENCE))).toEqual([]);
  });

  it('has exactly the options that the docs list', () => {
    let valid;
    try {
      setupLogging({ unknown: true });
    } catch ({ message }) {
      valid = message.split(': ').at(-1).match(/\w+/g);
    }

    expect(namesUnder('Options')).toEqual(valid.sort());
  });

  it('has exactly the keys of a record that the docs list', () => {
    const [type] = /^export interface LogRecord .*?^\}/ms.exec(
      readFileSync(join(ROOT, 'src/record/record.ts'), 'utf8'),
    );

    expect(namesUnder('The record')).toEqual(type.match(/(?<=^ {2}readonly )\w+/gm).sort());
  });
});
