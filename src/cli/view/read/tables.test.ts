import { describe, expect, it } from 'vitest';
import { EnvelopeWriter } from '../../../app-insights/envelope.ts';
import { run } from '../fixtures/run.ts';
import { at, csv, executingText, failedText, ID, line, thrownText } from '../fixtures/samples.ts';

/** The rows as the portal's CSV and as the JSON of both query commands. A union has the columns of all its tables. */
function exportsOf(rows: object[]): string[] {
  const names = [...new Set(rows.flatMap(Object.keys))];
  const cells = rows.map((row) => names.map((name) => row[name] ?? ''));
  const objects = cells.map((row) => ({
    TableName: 'PrimaryResult',
    ...Object.fromEntries(row.map((cell, i) => [names[i], cell])),
  }));
  const table = { columns: names.map((name) => ({ name })), rows: cells };
  return [csv([names, ...cells]), JSON.stringify({ tables: [table] }, null, 2), JSON.stringify(objects, null, 2)];
}

async function shown(rows: object[], ...args: string[]): Promise<string> {
  const [first, ...others] = await Promise.all(exportsOf(rows).map((text) => run(text, args)));
  expect(others).toEqual([first, first]);
  expect(first.err).toBe('');
  return first.out;
}

const WRAPPER = 'Exception while executing function: Functions.order';
const BLOCK = /^✗ order failed.*\n(?:.*WARNING.*\n)?.*ERROR +host Error: till is empty\n +at pay .*\n +at run .*\n\n/;

describe('the exceptions table', () => {
  const dimensions = { Category: 'Host.Results', InvocationId: ID };
  const exception = {
    timestamp: at(40),
    outerMessage: WRAPPER,
    innermostMessage: thrownText(),
    customDimensions: dimensions,
  };
  const workspace = {
    TimeGenerated: at(40),
    OuterMessage: WRAPPER,
    InnermostMessage: thrownText(),
    Properties: dimensions,
  };

  it.each([exception, workspace])('needs no message and no severity (%#)', async (row) => {
    expect(
      await shown([row], '--level', 'error'),
    ).toBe(`10:30:00 ERROR    Host.Results ${WRAPPER}: Error: till is empty [order 7c1d2e3f]
    Error: till is empty
        at pay (/app/till.js:8:9)
        at run (/app/index.js:2:1)
`);
  });

  it("in a union, explains a failure once, although the host's rows tell it three times", async () => {
    const trace = { timestamp: at(40), message: failedText(), severityLevel: 3, customDimensions: dimensions };
    expect(await shown([exception, trace, exception], '--group')).toMatch(BLOCK);
  });

  it('takes the frames and the causes from details', async () => {
    const parsedStack = [{ method: 'pay', fileName: '/app/till.js', line: 8 }];
    const details = [
      { type: 'TypeError', message: 'outer', parsedStack },
      { type: 'Error', message: 'inner' },
    ];
    const row = { timestamp: at(0), itemType: 'exception', outerMessage: 'outer', innermostMessage: 'inner', details };
    expect(await shown([row])).toBe(`10:30:00 ERROR    host outer: inner
    TypeError: outer
        at pay (/app/till.js:8)
    Caused by: Error: inner
`);
  });

  it('may be joined by requests, which give the outcome and the status', async () => {
    const request = {
      timestamp: at(0),
      itemType: 'request',
      name: 'order',
      success: 'True',
      resultCode: '503',
      duration: 50,
    };
    const trace = { timestamp: at(25), message: line({ timestamp: at(25), invocation_id: ID }) };
    const out = await shown([{ ...request, customDimensions: dimensions }, trace], '--group');
    expect(out).toMatch(/^✗ order failed in 50 ms · HTTP 503 .*\n {2}──────●───── +\+25 ms/);
  });
});

it.each(['logLevel', 'LogLevel', 'customDimensions_LogLevel', 'Level'])('a column %s gives the level', async (name) => {
  const rows = ['Verbose', 'Informational', 'Warning'].map((level) => ({
    timestamp: at(0),
    message: level,
    [name]: level,
  }));
  expect(await shown(rows, '--level', 'info')).toBe(
    '10:30:00 INFO     host Informational\n10:30:00 WARNING  host Warning\n',
  );
});

it("knows the host's messages in a table that was copied from a web page", async () => {
  const row = { timestamp: at(40), message: failedText().replaceAll(' ', '\u00a0'), severityLevel: 3 };
  expect(await shown([row], '--group')).toMatch(/^✗ order failed in 40 ms /);
});

describe('an export with few columns', () => {
  const customDimensions = { Category: 'Host.Results', InvocationId: ID };

  it('gives the outcome and the function of a request that has no itemType', async () => {
    const request = { timestamp: at(0), name: 'order', success: 'False', duration: 50, customDimensions };
    expect(await shown([request], '--group')).toMatch(/^✗ order failed in 50 ms /);
  });

  it('takes the text of an exception from its dimensions', async () => {
    const dimensions = { ...customDimensions, FormattedMessage: failedText() };
    const row = { timestamp: at(40), message: '', itemType: 'exception', customDimensions: dimensions };
    expect(await shown([row])).toContain(`ERROR    Host.Results ${failedText()}`);
    expect(await shown([row], '--group')).toMatch(/^✗ order failed in 40 ms /);
  });

  it('takes the level from LevelId', async () => {
    const rows = [3, 4].map((LevelId) => ({ TimeGenerated: at(0), Message: `id ${LevelId}`, LevelId }));
    expect(await shown(rows, '--level', 'error')).toBe('10:30:00 ERROR    host id 4\n');
  });

  it('is known in plain JSON by logLevel, unless that would drop other keys', async () => {
    const rows = ['Information', 'Error'].map((logLevel) => ({ timestamp: at(0), message: 'relay', logLevel }));
    for (const text of [JSON.stringify(rows, null, 2), rows.map((row) => JSON.stringify(row)).join('\n')]) {
      expect((await run(text, ['--level', 'error'])).out).toBe('10:30:00 ERROR    host relay\n');
    }
    const foreign = JSON.stringify({ ...rows[1], user: 'u-1' });
    expect((await run(foreign)).out).toBe(`${foreign}\n`);
  });
});

describe('FunctionAppLogs', () => {
  const fields = { order_id: 'o-1', note: 'a "b"\nc', path: 'C:\\x' };
  const record = line({ invocation_id: ID, level: 'WARNING', message: 'low on coins', extra: fields });
  const ids = { functionInvocationId: ID, functionName: 'Functions.order' };
  const failure = { exceptionMessage: WRAPPER, exceptionDetails: `${WRAPPER} ---> RpcException : ${thrownText()}` };
  const logs = [
    { message: executingText(), category: 'Function.order', ...ids, level: 'Information' },
    { message: record, category: 'Function.order.User', ...ids, level: 'Warning' },
    { message: failedText(), category: 'Function.order', ...ids, level: 'Error', ...failure },
  ];
  const asOnLinux = (text: string) => text.replaceAll("'", '').replaceAll('"', "'").replaceAll('\n', ' ');
  const mapValues = (log: object, map) => Object.entries(log).map(([key, value]) => [key, map(value)]);
  const linuxLogs = logs.map((log) => Object.fromEntries(mapValues(log, asOnLinux)));
  const inApostrophes = (log: object, escaped = (text: string) => text.replace(/['\\]/g, '\\$&')) =>
    `{'appName':'shop',${mapValues(log, escaped).map(([key, value]) => `'${key}':'${value}'`)},'levelId':3}`;
  const blob = (properties: unknown) => ({
    time: at(0),
    category: 'FunctionAppLogs',
    level: 'Informational',
    properties,
  });
  const lines = (values: unknown[]) => values.map((value) => JSON.stringify(blob(value))).join('\n');
  const capitalised = (log: object) =>
    Object.entries(log).map(([key, value]) => [key[0].toUpperCase() + key.slice(1), value]);
  const table = (list: object[]) =>
    exportsOf(list.map((log) => ({ TimeGenerated: at(0), ...Object.fromEntries(capitalised(log)) })));

  it.each([
    ...table(logs).map((text, index) => [`a table (${index})`, text]),
    ...table(linuxLogs).map((text, index) => [`a table from Linux (${index})`, text]),
    ['a blob', lines(logs)],
    ['a blob whose properties are JSON text', lines(logs.map((log) => JSON.stringify(log)))],
    ['a blob from Linux', lines(linuxLogs.map((log) => inApostrophes(log)))],
    ['a blob from Linux that escapes nothing', lines(linuxLogs.map((log) => inApostrophes(log, String)))],
    [
      'a blob from Linux that is not JSON',
      linuxLogs.map((log) => lines([0]).replace(/0\}$/, () => `${inApostrophes(log)}}`)).join('\n'),
    ],
    ['a message of an event hub', JSON.stringify({ records: logs.map(blob) })],
    ['an indented list of records', JSON.stringify({ records: logs.map(blob) }, null, 2)],
  ])('is read as %s', async (_name, text) => {
    const { out, err } = await run(text, ['--group']);
    expect([out, err]).toEqual([expect.stringMatching(BLOCK), '']);
    expect((await run(text, ['--where', 'order_id=o-1'])).out).toBe((await run(record)).out);
  });

  it('shows a record that was cut short as unreadable', async () => {
    const { err } = await run(lines([inApostrophes({ ...linuxLogs[1], message: linuxLogs[1].message.slice(0, 90) })]));
    expect(err).toContain('1 unreadable record');
  });
});

describe('the rows of appInsightsSink', () => {
  const error = { type: 'Error', code: 'E_TILL', properties: { till: 4 } };
  const lines = [
    { message: 'paying', extra: { level: 'gold', Category: 'toys', kind: 'gift', skus: ['a'] }, thread_id: 2 },
    { message: 'paid', kind: 'event', extra: { sku: 'a' } },
    { message: 'coins', kind: 'metric', extra: { value: 3 } },
    { message: 'no change', level: 'ERROR', exception: 'Error: empty\n    at pay (/app/till.js:8:9)', error },
  ].map((values, index) => line({ timestamp: at(index), seq: index + 1, trace_id: 'abc123', ...values }));
  const rows = lines
    .flatMap((text) => new EnvelopeWriter('key', {}).envelopesOf(JSON.parse(text)))
    .map((text) => {
      const { time, tags, data } = JSON.parse(text);
      const { message, name, metrics, exceptions, properties } = data.baseData;
      const own = {
        message,
        name: name ?? metrics?.[0].name,
        value: metrics?.[0].value,
        outerMessage: exceptions?.[0].message,
      };
      return { timestamp: time, ...own, customDimensions: properties, operation_Id: tags['ai.operation.id'] };
    });

  it('look like the records that they were, each once', async () => {
    expect(rows).toHaveLength(5);
    expect(await shown(rows, '--trace', 'abc')).toBe((await run(lines.join('\n'))).out);
    expect(await shown(rows.toReversed(), '--group')).toBe((await run(lines.join('\n'), ['--group'])).out);
  });

  it('give the whole record from the exceptions row alone', async () => {
    expect(await shown(rows.slice(4))).toBe((await run(lines[3])).out);
  });
});
