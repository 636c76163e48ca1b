import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import { EnvelopeWriter } from '../src/app-insights/envelope.ts';
import { run } from '../src/cli/view/fixtures/run.ts';
import { csv, line } from '../src/cli/view/fixtures/samples.ts';
import { attributesOf } from '../src/otel/attributes.ts';

// The parser is a pair of scripts that define the global `Kusto`.
const require = createRequire(import.meta.url);
require('@kusto/language-service-next/bridge.js');
require('@kusto/language-service-next/Kusto.Language.Bridge.js');

const COMMON = `timestamp: datetime, itemType: string, customDimensions: dynamic, operation_Name: string,
  operation_Id: string, operation_ParentId: string, cloud_RoleName: string, cloud_RoleInstance: string`;
const APP_INSIGHTS = {
  traces: `(${COMMON}, message: string, severityLevel: int, customMeasurements: dynamic, itemCount: int)`,
  exceptions: `(${COMMON}, message: string, severityLevel: int, ['type']: string, outerMessage: string,
    innermostMessage: string, details: dynamic, itemCount: int)`,
  customEvents: `(${COMMON}, name: string, customMeasurements: dynamic, itemCount: int)`,
  customMetrics: `(${COMMON}, name: string, value: real, valueCount: int, valueSum: real)`,
};
const WORKSPACE_COMMON = `TimeGenerated: datetime, Type: string, Properties: dynamic, OperationName: string,
  OperationId: string, ParentId: string, AppRoleName: string, AppRoleInstance: string, ItemCount: int`;
const WORKSPACE = {
  AppTraces: `(${WORKSPACE_COMMON}, Message: string, SeverityLevel: int, Measurements: dynamic)`,
  AppExceptions: `(${WORKSPACE_COMMON}, Message: string, SeverityLevel: int, ExceptionType: string,
    OuterMessage: string, InnermostMessage: string, Details: dynamic)`,
  AppEvents: `(${WORKSPACE_COMMON}, Name: string, Measurements: dynamic)`,
  AppMetrics: `(${WORKSPACE_COMMON}, Name: string, Sum: real)`,
};

const page = readFileSync(new URL('../docs/queries.md', import.meta.url), 'utf8');
const queries = [...page.matchAll(/^```kql\n(.*?)^```/gms)].map(({ 1: query = '', index }) => ({
  heading: page
    .slice(0, index)
    .match(/(?<=^## ).*/gm)
    ?.at(-1),
  query,
}));
const workspacePrelude = /^```kusto\n(.*?)^```/ms.exec(page)?.[1];

const items = (list) => Array.from({ length: list.Count }, (_, index) => list.getItem(index));

function analyze(query: string, schemas: object) {
  const { GlobalState, KustoCode, Symbols } = Kusto.Language;
  const tables = Object.entries(schemas).map(([name, schema]) => Symbols.TableSymbol.From(schema).WithName(name));
  return KustoCode.ParseAndAnalyze(
    query,
    GlobalState.Default.WithDatabase(new Symbols.DatabaseSymbol.ctor('app', tables)),
  );
}

function problems(query: string, schemas: object = APP_INSIGHTS): string[] {
  return items(analyze(query, schemas).GetDiagnostics()).map(({ Message }) => Message);
}

function resultColumns(query: string): string[] {
  return items(analyze(query, APP_INSIGHTS).ResultType.Members).map(({ Name }) => Name);
}

describe('the documented queries', () => {
  it('answer the six questions', () => {
    expect([...new Set(queries.map(({ heading }) => heading))]).toEqual([
      'Where the fields are',
      "One invocation's story",
      'Errors by function',
      'Cold against warm latency',
      'Gaps in `seq`',
      'Late lines',
      'The loggers that cost most',
    ]);
  });

  it.each(queries)('$heading is valid against traces', ({ query }) => {
    expect(problems(query)).toEqual([]);
  });

  it.each(queries)('$heading is valid against AppTraces, after the prelude', ({ query }) => {
    expect(problems(workspacePrelude + query, WORKSPACE)).toEqual([]);
  });

  it.each(queries)('$heading keeps apps apart', ({ query }) => {
    expect(resultColumns(query)).toContain('app');
    expect(query).toContain('app = cloud_RoleName');
  });
});

describe("the query for one invocation's story", () => {
  const story = queries.find(({ heading }) => heading === "One invocation's story").query;

  it('takes no dimension for a field that a sink writes for the record itself', () => {
    const flags = { late: true, buffered: true, truncated: true, resent: true };
    const error = { type: 'Error', code: 'E', status: 500, properties: { a: 1 } };
    const record = JSON.parse(line({ ...flags, seq: 1, thread_id: 2, kind: 'event', exception: 'Error', error }));
    const [envelope] = new EnvelopeWriter('key', {}).envelopesOf(record);
    const written = Object.keys({ ...JSON.parse(envelope).data.baseData.properties, ...attributesOf(record) });
    const ownKeys = JSON.parse(/ownKeys = dynamic\((.*?)\);/s.exec(story)[1]);
    // The Azure Monitor exporter stores no `exception.` attribute as a dimension.
    expect(written.filter((name) => !ownKeys.includes(name) && !name.startsWith('exception.'))).toEqual([]);
  });

  it('has columns from which view shows the whole record', async () => {
    const error = { type: 'Error', properties: { table: 'orders' } };
    const flags = { buffered: true, resent: true, late: true, truncated: true };
    const text = line({ ...flags, thread_id: 2, kind: 'event', exception: 'Error: no', error, extra: { a: 1 } });
    const columns = resultColumns(story);
    const exported = csv([columns, columns.map((name) => JSON.parse(text)[name] ?? '')]);
    expect(await run(exported)).toEqual(await run(text));
  });
});

describe('the check', () => {
  it.each([
    ['bad syntax', 'traces | where (message == "a"', /Expected/],
    ['an unknown table', 'AppTraces | take 1', /AppTraces/],
    ['an unknown column', 'traces | where Message == "a"', /Message/],
    ['an unknown function', 'traces | extend r = parse_jsn(message)', /parse_jsn/],
    ['a wrong type', 'traces | where timestamp > "a" + 1', /not defined for the operand types/],
    ['grouping by a dynamic value', 'traces | summarize count() by customDimensions.level', /dynamic/],
  ])('rejects %s', (_name, query, message) => {
    expect(problems(query).join('\n')).toMatch(message);
  });
});
