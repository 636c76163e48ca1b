import { describe, expect, it } from 'vitest';
import { run } from '../fixtures/run.ts';
import { at, executingText, failedText, failureLines, ID, line, OTHER_ID, thrownText } from '../fixtures/samples.ts';

const stamped = (ms: number, ...lines: string[]) => lines.map((text) => `[${at(ms)}] ${text}`);
const view = (lines: string[], ...args: string[]) => run(`${lines.join('\n')}\n`, args);
const record = line({ invocation_id: ID, level: 'WARNING', message: 'low on coins', trace_id: 'abc123' });
const REASON =
  /ERROR +host Error: till is empty\n +at pay \(\/app\/till\.js:8:9\)\n +at run \(\/app\/index\.js:2:1\)\n\n/;

const PREFIXES = [
  '',
  `[${at(0)}] `,
  `@shop/api:dev: [${at(0)}] `,
  `packages/api dev: [${at(0)}] `,
  `[api] [${at(0)}] `,
  `api-1  | [${at(0)}] `,
  'api-1  | ',
  '@shop/api:dev: ',
  `build\tRun the app\t${at(0)} [${at(0)}] `,
  '[1/15/2026 10:30:00 AM] ',
  '1/15/2026 10:30:00 AM [Information] ',
  '[15.01.2026 10:30:00] ',
  '2026-01-15 10:30:00,000 ',
  '2026-01-15T10:30:00.000000000Z: [INFO]        ',
  'Jan 15 10:30:00 box func[812]: ',
  '\x1b[35m{api}\x1b[0m » ',
];

describe.each(PREFIXES)('behind the prefix %j', (prefix) => {
  const lines = [executingText(), record, ...failureLines(), 'Host lock lease acquired'].map((text) => prefix + text);

  it.each([
    ['--level', 'error'],
    ['--function', 'order', '--level', 'error'],
    ['--invocation', ID, '--level', 'error'],
    ['--trace', 'abc', '--level', 'error'],
  ])('%s %s shows the whole failure and counts the rest', async (...args) => {
    const { out, err } = await view(lines, ...args);
    const failure = lines.slice(2, -1).map((text) => `${text.replace(/\x1b\[\d+m/g, '')}\n`);
    expect([out, err]).toEqual([failure.join(''), 'The filter hid 2 other lines.\n']);
  });

  it('a failed block holds its record and its reason', async () => {
    const { out } = await view(lines, '--group');
    expect(out).toMatch(/lease acquired\n\n✗ order failed in 40 ms .*\n.*WARNING +app low on coins\n/);
    expect(out).toMatch(REASON);
  });
});

describe('a failure', () => {
  it.each([
    ['on lines without a prefix', [`2026-01-15T10:30:00.040 [Error] ${failedText()}`, thrownText()]],
    ['with its line breaks removed', [`2026-01-15T10:30:00 [Error] ${failedText()}${thrownText().replace(/\n/g, '')}`]],
    [
      "on a container's console",
      [
        'fail: Function.order[3]',
        `      ${failedText()}`,
        '      Microsoft.Azure.WebJobs.Host.FunctionInvocationException: Exception while executing function: Functions.order',
        `       ---> Microsoft.Azure.WebJobs.Script.Workers.Rpc.RpcException: ${thrownText()}`,
      ],
    ],
    [
      'under Core Tools 5',
      [
        '10:30:00  [invocation start] order  (id=7c1d2e3f)',
        '10:30:00  [invocation end]   order  failed in 40ms (id=7c1d2e3f)',
        `${' '.repeat(33)}RpcException: ${thrownText()}`,
      ],
    ],
    [
      'when it was copied from a web page',
      stamped(40, ...failureLines()).map((text) => text.replaceAll(' ', '\u00a0')),
    ],
    [
      'with other lines in the middle of it',
      stamped(40, ...failureLines().toSpliced(4, 0, record, executingText(OTHER_ID, 'other'))),
    ],
  ])('is explained %s', async (_name, lines) => {
    expect((await view(lines, '--group', '--function', 'order')).out).toMatch(REASON);
    expect((await view(lines, '--level', 'error', '--function', 'order')).out).toContain('index.js:2:1');
  });

  it('keeps a message of several lines, and takes no later line for a part of it', async () => {
    const lines = [...stamped(40, ...failureLines(ID, 'order', 'bad order:\nno total'), 'plain'), ...stamped(90, 'x')];
    const { out, err } = await view(lines, '--level', 'error');
    expect([out.match(/no total/g)?.length, err]).toEqual([2, 'The filter hid 2 other lines.\n']);
  });

  it('goes to the right one of two invocations that fail in turn', async () => {
    const lines = stamped(40, ...failureLines(ID, 'order', 'first'), ...failureLines(OTHER_ID, 'order', 'second'));
    expect((await view(lines, '--group')).out).toMatch(/7c1d2e3f.*\n.*first\n.*9e8d7c6b.*\n.*second\n/s);
    expect((await view(lines, '--invocation', '9e8d')).out).not.toContain('first');
  });

  it('goes to neither if it could belong to both', async () => {
    const { out } = await view(stamped(40, failedText(OTHER_ID), ...failureLines()), '--group');
    expect(out.match(/does not say why/g)).toHaveLength(2);
    expect(out).toContain('] Exception: till is empty');
  });

  it('is told once when the summary record tells it too', async () => {
    const exception = 'Error: till is empty\n    at pay (/app/till.js:8:9)';
    const summary = line({
      invocation_id: ID,
      level: 'ERROR',
      logger: 'invocation',
      message: 'invocation failed',
      exception,
    });
    const { out } = await view(stamped(40, summary, ...failureLines()), '--group');
    expect(out.match(/till is empty/g)).toHaveLength(1);
  });

  it('is counted when a filter cannot tell that it is wanted', async () => {
    const { err } = await view([record, ...failureLines()], '--logger', 'app');
    expect(err).toBe('The filter hid 6 other lines, including 6 lines of errors.\n');
  });
});

describe("the host's other lines", () => {
  it('tell of a time-out, once', async () => {
    const lines = [
      ...stamped(0, executingText()),
      ...stamped(
        4000,
        `Timeout value of 00:00:04 exceeded by function 'Functions.order' (Id: '${ID}'). Initiating cancellation.`,
      ),
      ...stamped(6000, failedText().replace('40ms', '6000ms')),
      ...stamped(
        6000,
        'Microsoft.Azure.WebJobs.Host: Timeout value of 00:00:04 was exceeded by function: Functions.order.',
      ),
    ];
    const { out } = await view(lines, '--group');
    expect(out).toMatch(
      /^✗ order timed out after 6000 ms .*\n.*\+4000 ms +ERROR +host Timeout value of 00:00:04.*\n\n/,
    );
    expect((await view(lines, '--level', 'error', '--invocation', ID)).out).toBe(`${lines.slice(1).join('\n')}\n`);
  });

  it.each([
    [
      [
        `Worker was unable to load entry point "dist/index.js": Cannot find module 'pg'`,
        'Require stack:',
        '- /app/db.js',
      ],
    ],
    [["Worker was unable to load function order: 'Unable to determine function entry point.'"]],
    [["The 'order' function is in error: The binding type(s) 'blob' are not registered."]],
    [["The listener for function 'Functions.order' was unable to start.", 'Azure.Core: Connection refused']],
    [['Worker 1f uncaught exception (learn more: x ): Error: boom', '    at tick (/app/a.js:1:1)']],
    [['Worker uncaught exception (learn more: x ): Error: boom', 'Worker 1f exited with code 1']],
    [['TypeError: x is not a function', '    at tick (/app/a.js:1:1)']],
    [['An unhandled host error has occurred.', 'Microsoft.AspNetCore.Server.Kestrel.Core: No body is allowed.']],
    [['A function timeout has occurred. Host is shutting down.']],
    [['Microsoft.Azure.WebJobs.Script: Did not find any initialized language workers.']],
    [['System.Private.CoreLib: Result: Failure', 'Exception: bad config:', 'no port', 'Stack: Error: bad config']],
    [['[Error] anything at all']],
    [['[Error] [debug] a message with a tag of its own']],
    [['[INFO] [Error] behind the tag of the log tail']],
    [['ERROR - Container shop_0 has exited']],
  ])('are errors: %j', async (lines) => {
    const input = [...stamped(0, 'Worker process started'), ...stamped(5, ...lines), ...stamped(900, 'plain')];
    const { out, err } = await view(input, '--level', 'error');
    expect([out, err]).toEqual([`${stamped(5, ...lines).join('\n')}\n`, 'The filter hid 2 other lines.\n']);
  });

  it('keep a stated level when their text only begins with the name of an assembly', async () => {
    expect((await view(stamped(0, '[Information] Azure.Storage: connected'), '--level', 'warn')).out).toBe('');
  });

  it('have the level and the function that Core Tools 5 and containers give them', async () => {
    const lines = ['10:30:00  [warn]             order  slow', '10:30:00  [log]              order  fine'];
    const container = ['warn: Function.order.User[0]', '      slower', 'warn: Host.Startup[0]', '      other'];
    const { out } = await view([...lines, ...container], '--level', 'warn', '--function', 'order');
    expect(out).toBe(`${[lines[0], ...container.slice(0, 2)].join('\n')}\n`);
  });

  it("leave no container's heading behind when their message goes into a block", async () => {
    const startup = ['info: Host.Startup[0]', '      Job host started'];
    const started = ['info: Function.order[1]', `      ${executingText()}`];
    const logged = ['warn: Function.order.User[0]', `      ${record}`];
    const { out } = await view([...started, ...startup, ...logged], '--group');
    expect(out.split('\n\n')[0]).toBe(startup.join('\n'));
  });

  it('join the short id of Core Tools 5 to its records, but not two long ids that begin alike', async () => {
    const twin = line({ invocation_id: `${ID.slice(0, -1)}f` });
    const start = '10:30:00  [invocation start] order  (id=7c1d2e3f)';
    const end = '10:30:00  [invocation end]   order  succeeded in 9ms (id=7c1d2e3f)';
    const { out } = await view([start, `10:30:00  [warn]  order  ${record}`, end, twin], '--group');
    expect(out.match(/^[✓?].*/gm)).toEqual([
      expect.stringMatching(`succeeded.*${ID}`),
      expect.stringMatching('unknown'),
    ]);
  });

  it('stand after the records of the same second when their time has no fraction', async () => {
    const lines = [
      line({ invocation_id: ID, timestamp: at(700) }),
      `2026-01-15T10:30:00Z [Error] ${failedText()}no till`,
    ];
    expect((await view(lines, '--group')).out).toMatch(/\+0 ms +INFO +app hello\n.*host no till/);
    expect((await view(lines.slice(1), '--group')).out).toContain('2026-01-15 10:30:00Z');
  });

  it('do not lend a time that has no zone to the timeline', async () => {
    const lines = [executingText(), record, failedText()].map((text) => `[1/15/2026 5:30:00 AM] ${text}`);
    expect((await view(lines, '--group')).out).toContain('2026-01-15 10:30:00Z');
    expect((await view(lines.slice(2), '--group')).out).toContain('1/15/2026 5:30:00 AM');
  });
});

describe('a record on a line of text', () => {
  it.each([`[pod/api-7f/app] ${line()}`, `${line()} (stdout)`, `12:00 | api | ${line()}`])(
    'is found in %s',
    async (text) => {
      expect((await run(text)).out).toBe('10:30:00 INFO     app hello [order id-1]\n');
    },
  );

  it('is unreadable if it is cut short, behind any prefix', async () => {
    expect((await run(`api:dev: ${line().slice(0, 50)}`)).err).toContain('1 unreadable record');
  });

  it.each([`{"wrapped":${line()}}`, `api: {"timestamp":1,"msg":"pino"} done`, "{'python': 'dict'}"])(
    'is not made up from %s',
    async (text) => {
      expect(await run(text)).toEqual({ code: 0, out: `${text}\n`, err: '' });
    },
  );
});
