import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { describe, expect, it } from 'vitest';
import { EnvelopeWriter } from '../src/app-insights/envelope.ts';
import { run } from '../src/cli/view/fixtures/run.ts';
import { csv, line } from '../src/cli/view/fixtures/samples.ts';
import { logRecordsOf } from '../src/otel/log-record.ts';

// The parser is a pair of scripts that define the global `Kusto`.
const require = createRequire(import.meta.url);
require('@kusto/language-service-next/bridge.js');
require('@kusto/language-service-next/Kusto.Language.Bridge.js');

const COMMON = `timestamp: datetime, itemType: string, customDimensions: dynamic, operation_Name: string,
  operation_Id: string, operation_ParentId: string, cloud_RoleName: string, cloud_RoleInstance: string, _BilledSize: real`;
const APP_INSIGHTS = {
  traces: `(${COMMON}, message: string, severityLevel: int, customMeasurements: dynamic, itemCount: int)`,
  exceptions: `(${COMMON}, message: string, severityLevel: int, ['type']: string, outerMessage: string,
    innermostMessage: string, details: dynamic, itemCount: int)`,
  customEvents: `(${COMMON}, name: string, customMeasurements: dynamic, itemCount: int)`,
  customMetrics: `(${COMMON}, name: string, value: real, valueCount: int, valueSum: real)`,
};
const WORKSPACE_COMMON = `TimeGenerated: datetime, Type: string, Properties: dynamic, OperationName: string,
  OperationId: string, ParentId: string, AppRoleName: string, AppRoleInstance: string, ItemCount: int, _BilledSize: real`;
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
const [saved, workspaceTables] = [...page.matchAll(/^```kusto\n(.*?)^```/gms)].map(([, code]) => code);
const FORMS = [
  { place: 'Application Insights', body: saved, schemas: APP_INSIGHTS },
  { place: 'a workspace', body: saved.replace(/^.*?;\n/s, workspaceTables), schemas: WORKSPACE },
];

const items = (list) => Array.from({ length: list.Count }, (_, index) => list.getItem(index));

/** Analyses the query where the function has been saved. */
function analyze(query: string, { body, schemas } = FORMS[0]) {
  const { GlobalState, KustoCode, Symbols } = Kusto.Language;
  const tables = Object.entries(schemas).map(([name, schema]) => Symbols.TableSymbol.From(schema).WithName(name));
  const globals = GlobalState.Default.WithDatabase(new Symbols.DatabaseSymbol.ctor('app', tables));
  return KustoCode.ParseAndAnalyze(`let FunctionLogs = view () {\n${body}};\n${query}`, globals);
}

const problems = (query: string, form?) => items(analyze(query, form).GetDiagnostics()).map(({ Message }) => Message);

const columnsOf = (query: string, form?) =>
  Object.fromEntries(items(analyze(query, form).ResultType.Members).map(({ Name, Type }) => [Name, Type.Name]));

const keysIn = (name: string) => JSON.parse(new RegExp(`${name} = dynamic\\((.*?)\\);`, 's').exec(saved)[1]);

describe.each(FORMS)('in $place', (form) => {
  it('the function gives the columns of a record, each with its type', () => {
    const named = (type, names) => Object.fromEntries(names.split(' ').map((name) => [name, type]));

    expect(columnsOf('FunctionLogs', form)).toEqual({
      timestamp: 'datetime',
      bytes: 'real',
      ...named('string', 'level logger message exception app function_name invocation_id trace_id span_id'),
      ...named('string', 'cold_start kind late buffered truncated resent'),
      ...named('long', 'seq thread_id weight'),
      ...named('dynamic', 'extra error'),
    });
  });

  it.each(queries)('$heading is valid, has known types and keeps apps apart', ({ query }) => {
    const columns = columnsOf(query, form);

    expect(problems(query, form)).toEqual([]);
    expect(Object.values(columns).filter((type) => type === 'unknown' || type === 'error')).toEqual([]);
    expect(columns.app).toBe('string');
  });
});

describe('the documented queries', () => {
  it('answer these questions, in a few lines each', () => {
    expect([...new Set(queries.map(({ heading }) => heading))]).toEqual([
      'Where the fields are',
      'One invocation',
      'Failures',
      'Slow dependencies',
      'Cost by statement',
      'Crashes and time-outs',
      'Gaps in `seq`',
    ]);
    expect(queries.filter(({ query }) => query.trim().split('\n').length > 5)).toEqual([]);
  });

  it('leave the time range to the picker, which would cut a filter of their own short', () => {
    expect(page).not.toMatch(/\bago\(/);
  });
});

describe('the function', () => {
  it('takes no dimension for a field that a sink writes for the record itself', () => {
    const flags = { late: true, buffered: true, truncated: true, resent: true };
    const error = { type: 'Error', code: 'E', status: 500, properties: { a: 1 } };
    const record = JSON.parse(line({ ...flags, seq: 1, thread_id: 2, kind: 'event', exception: 'Error', error }));
    const [envelope] = new EnvelopeWriter('key', {}).envelopesOf(record);
    const written = Object.keys({
      ...JSON.parse(envelope).data.baseData.properties,
      ...logRecordsOf(record)[0].attributes,
    });
    // The Azure Monitor exporter stores no `exception.` attribute as a dimension.
    expect(written.filter((name) => !keysIn('sinkKeys').includes(name) && !name.startsWith('exception.'))).toEqual([]);
  });

  it.each([
    ["Function.order Executing 'Functions.order' (Reason='MessageId=7', Id=3f2a-9c1e)", '3f2a-9c1e'],
    ["Function.order Executed 'Functions.order' (Failed, Id=3f2a-9c1e, Duration=12ms)", '3f2a-9c1e'],
    ["Function.order.User Executed 'Functions.order' (Failed, Id=3f2a-9c1e, Duration=12ms)", undefined],
  ])('finds the id only in a line that is the host’s own: %s', (categoryAndMessage, id) => {
    const [, pattern] = /@"([^"]*Execut[^"]*)"/.exec(saved);

    expect(new RegExp(pattern).exec(categoryAndMessage)?.[1]).toBe(id);
  });

  it('has columns from which view shows the whole record', async () => {
    const error = { type: 'Error', properties: { table: 'orders' } };
    const flags = { buffered: true, resent: true, late: true, truncated: true };
    const text = line({ ...flags, thread_id: 2, kind: 'event', exception: 'Error: no', error, extra: { a: 1 } });
    const columns = Object.keys(columnsOf(queries.find(({ heading }) => heading === 'One invocation').query));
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
    ['a column that the function lacks', 'FunctionLogs | where shape == "a"', /shape/],
  ])('rejects %s', (_name, query, message) => {
    expect(problems(query).join('\n')).toMatch(message);
  });

  it('looks inside the function', () => {
    const body = saved.replace('cloud_RoleName', 'cloud_Role');

    expect(problems('FunctionLogs', { ...FORMS[0], body }).join('\n')).toMatch(/cloud_Role/);
  });
});
