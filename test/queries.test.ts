import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';

// The parser is a pair of scripts that define the global `Kusto`.
const require = createRequire(import.meta.url);
require('@kusto/language-service-next/bridge.js');
require('@kusto/language-service-next/Kusto.Language.Bridge.js');

const TRACES = `(timestamp: datetime, message: string, severityLevel: int, itemType: string, customDimensions: dynamic,
  customMeasurements: dynamic, operation_Name: string, operation_Id: string, operation_ParentId: string,
  cloud_RoleName: string, cloud_RoleInstance: string, itemCount: int)`;
const APP_TRACES = `(TimeGenerated: datetime, Message: string, SeverityLevel: int, Type: string, Properties: dynamic,
  Measurements: dynamic, OperationName: string, OperationId: string, ParentId: string, AppRoleName: string,
  AppRoleInstance: string, ItemCount: int)`;

const page = readFileSync(new URL('../docs/queries.md', import.meta.url), 'utf8');
const queries = [...page.matchAll(/^```kql\n(.*?)^```/gms)].map(({ 1: query = '', index }) => ({
  heading: page
    .slice(0, index)
    .match(/(?<=^## ).*/gm)
    ?.at(-1),
  query,
}));
const workspacePrelude = /^```kusto\n(.*?)^```/ms.exec(page)?.[1];

function problems(query: string, table = 'traces', schema = TRACES): string[] {
  const { GlobalState, KustoCode, Symbols } = Kusto.Language;
  const database = new Symbols.DatabaseSymbol.ctor('app', [Symbols.TableSymbol.From(schema).WithName(table)]);
  const diagnostics = KustoCode.ParseAndAnalyze(query, GlobalState.Default.WithDatabase(database)).GetDiagnostics();
  return Array.from({ length: diagnostics.Count }, (_, index) => diagnostics.getItem(index).Message);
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
    expect(problems(workspacePrelude + query, 'AppTraces', APP_TRACES)).toEqual([]);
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
