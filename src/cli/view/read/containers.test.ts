import { describe, expect, it } from 'vitest';
import { run } from '../fixtures/run.ts';
import { at, csv, executingText, failedText, ID, line, OTHER_ID, thrownText } from '../fixtures/samples.ts';

const record = line({ invocation_id: ID, timestamp: at(3), level: 'WARNING', message: 'low on coins', seq: 1 });
const CONSOLE = [
  ['info: Function.order[1]', executingText()],
  ['warn: Function.order.User[0]', record],
  ['info: Host.Function.Console[0]', 'basket has 3 items'],
  ['info: Host.General[337]', 'A lease was renewed'],
  ['fail: Function.order[3]', failedText(), ...thrownText().split('\n')],
].flatMap(([heading, ...lines]) => [heading, ...lines.map((text) => `      ${text}`)]);
const each = (format, lines = CONSOLE) => lines.map((text, index) => `${format(text, at(index))}\n`).join('');
const table = (headings: string[]) => csv([headings, ...CONSOLE.map((text, index) => [at(index), 'shop-1', text])]);
const objects = (toRow) => CONSOLE.map((text, index) => toRow(text, at(index)));
const block = (out: string) => out.slice(out.indexOf('✗ order'));

describe("a container's log", () => {
  it.each(
    Object.entries({
      'docker logs': each((text) => text),
      'docker logs -t': each((text, time) => `${time.replace('Z', '123456Z')} ${text}`),
      'docker compose logs': each((text) => `api-1  | ${text}${text.endsWith('items') ? '\ndb-1   | checkpoint' : ''}`),
      'docker compose logs -t': each((text, time) => `\x1b[36mapi-1  | \x1b[0m${time} ${text}`),
      'docker service logs': each((text) => `shop_api.1.x9k2@node-1    | ${text}`),
      "Docker's own file": each((text, time) => JSON.stringify({ log: `${text}\n`, stream: 'stdout', time })),
      'kubectl logs --prefix --timestamps': each((text, time) => `[pod/shop-7f9/api] ${time} ${text}`),
      "Kubernetes' own file": each((text, time) => `${time} stdout F ${text}`),
      'az containerapp logs show': each((text, TimeStamp) => JSON.stringify({ TimeStamp, Log: `F ${text}` })),
      ContainerAppConsoleLogs_CL: table(['TimeGenerated [UTC]', 'ContainerGroupName_s', 'Log_s']),
      ContainerAppConsoleLogs: table(['TimeGenerated', 'ContainerName', 'Log']),
      'a table whose headings were retyped': table(['Time Generated [Utc]', 'Container Name S', 'Log S']),
      ContainerLogV2: table(['TimeGenerated', 'PodName', 'LogMessage']),
      AppServiceConsoleLogs: table(['TimeGenerated', 'Host', 'ResultDescription']),
      'a workspace query': JSON.stringify(
        objects((Log_s, TimeGenerated) => ({ Log_s, TableName: 'PrimaryResult', TimeGenerated })),
        null,
        2,
      ),
    }),
  )('is read from %s', async (_name, text) => {
    const { out, err } = await run(text, ['--group']);
    expect(block(out)).toMatch(/^✗ order failed in 40 ms .*\n.*WARNING +app low on coins\n.*basket has 3 items\n/);
    expect(block(out)).toMatch(/Error: till is empty\n +at pay /);
    expect(block(out)).not.toContain('lease');
    expect([out.match(/lease|Function\.\w+(?:\.User)?\[/g), err]).toEqual([['lease'], '']);
  });

  const long = line({ message: 'x'.repeat(40_000) });
  const parts = long.match(/.{1,16384}/g) ?? [];

  it.each([
    each((text, time) => `${time} stdout ${text === parts.at(-1) ? 'F' : 'P'} ${text}`, parts),
    each(
      (text, time) => JSON.stringify({ log: text === parts.at(-1) ? `${text}\n` : text, stream: 'stdout', time }),
      parts,
    ),
  ])('gives a long record that was stored in parts (%#)', async (text) => {
    expect(await run(text)).toEqual(await run(long));
  });

  it("keeps a heading's level when another service's line comes between", async () => {
    const text = 'api-1  | fail: Host.Startup[0]\ndb-1   |       checkpoint\napi-1  |       broken\n';
    expect((await run(text, ['--level', 'error'])).out).toBe(text.replace(/^db.*\n/m, ''));
  });

  it('lends no level to the wrong line when an export has the newest row first', async () => {
    const rows = ['info: Host.Startup[0]', '      fine', 'fail: Host.Startup[0]', '      broken'];
    const text = csv([['TimeGenerated', 'Log_s'], ...rows.map((log, index) => [at(index), log]).toReversed()]);
    const { out, err } = await run(text, ['--level', 'error']);
    expect(out).not.toContain('fine');
    expect(err).toContain('order by TimeGenerated asc');
  });
});

describe('a fatal line', () => {
  it.each([
    'FATAL ERROR: Reached heap limit Allocation failed - JavaScript heap out of memory',
    '<--- Last few GCs --->',
    '[41:0x7f3c]     9041 ms: Mark-Compact 2040.1 (2083.0) -> 2039.6 (2083.7) MB',
    ' 1: 0xb8d0a3 node::OOMErrorHandler(char const*, v8::OOMDetails const&) [node]',
    '# Fatal JavaScript invalid size error 169220804',
    'Segmentation fault (core dumped)',
    '/opt/startup/start.sh: line 9:    42 Killed                  node worker.js',
    'Aborted (core dumped)',
    "terminate called after throwing an instance of 'std::bad_alloc'",
    '[error] Worker 1f uncaught exception (learn more: x ): Error: boom',
    'Language Worker Process exited. Pid=42.',
    'node exited with code 139 (0x8B)',
    'C:\\Program Files\\nodejs\\node.exe exited with code -1073741819 (0xC0000005)',
    'api-1 exited with code 137',
    "Container 'shop' was terminated with exit code '137' and reason 'OOMKilled'",
  ])('is an error wherever the host stored it: %s', async (text) => {
    const row = [at(0), text, 1, { Category: 'Host.Function.Console', LogLevel: 'Information' }];
    const inputs = [
      text,
      `[${at(0)}] ${text}`,
      `${at(0)} [Information] ${text}`,
      `info: Host.Function.Console[0]\n      ${text}`,
      csv([['timestamp', 'message', 'severityLevel', 'customDimensions'], row]),
    ];
    for (const input of inputs) expect((await run(input, ['--level', 'error'])).out).toContain(text.trim());
  });

  it.each([
    'api-1 exited with code 0',
    'Killed 3 idle connections',
    'Aborted by the user',
    'no fatal error: all is well',
  ])('is not seen in: %s', async (text) =>
    expect((await run(`[${at(0)}] ${text}`, ['--level', 'error'])).out).toBe(''),
  );
});

describe('a plain line', () => {
  const view = async (...lines: string[]) =>
    (
      await run(
        each((text, time) => `[${time}] ${text}`, lines),
        ['--group'],
      )
    ).out;

  it('goes into the only open block', async () => {
    const out = await view('before', executingText(), 'inside', 'Host lock lease acquired', failedText(), 'after');
    expect(block(out)).toMatch(/\+\d+ ms +INFO +\S+ inside\n/);
    expect(block(out)).not.toMatch(/before|lease|after/);
  });

  it.each([executingText(OTHER_ID), line({ invocation_id: OTHER_ID })])(
    'stays outside while another invocation runs too (%#)',
    async (other) => expect(await view(executingText(), other, 'whose', failedText())).toMatch(/^\S+ whose\n/),
  );
});

describe('Core Tools 5', () => {
  /** Breaks between words, keeps the space if it fits, and cuts a word that is longer than the line. */
  function wrapped(text: string, width: number): string {
    const lines = [''];
    for (const piece of text.match(new RegExp(` +|\\S{1,${width}}`, 'g')) ?? []) {
      if (lines.at(-1).length + piece.length <= width) lines[lines.length - 1] += piece;
      else lines.push(piece.trim());
    }
    return lines.join('\n');
  }
  const name = 'sendOrderConfirmationToCustomer';
  const message =
    'the customer asked for a gift note, and so we print one on thick paper in the colour of their choice';
  const gift = line({ invocation_id: ID, function_name: name, message, extra: { calls: [{ name: 'GET a/b' }] } });
  const lines = [
    `10:30:00  [invocation start] ${name}  (id=7c1d2e3f)`,
    `10:30:00  [log]              ${name}  ${gift}`,
    `10:30:00  [invocation end]   ${name}  succeeded in 1234ms (id=7c1d2e3f)`,
  ];

  it('gives the same blocks at whatever width it wraps its lines', async () => {
    const expected = await run(lines.join('\n'), ['--group']);
    expect(expected.out).toMatch(/^✓ send\w+ succeeded in 1234 ms.*\n.*their choice/);
    for (let width = 64; width <= 160; width++) {
      // A word that fills its last line leaves no trace of the space after it.
      if (gift.split(' ').some((word) => word.length % width === 0)) continue;
      expect(await run(lines.map((text) => wrapped(text, width)).join('\n'), ['--group']), `${width}`).toEqual(
        expected,
      );
    }
  });

  it('shows a wrapped record that never ends as unreadable, and goes on', async () => {
    const { out, err } = await run([wrapped(lines[1].slice(0, 200), 80), lines[2]].join('\n'));
    expect([out.split('\n')[1], err]).toEqual([lines[2], expect.stringContaining('1 unreadable record')]);
  });

  it('is read with --output json', async () => {
    const attributes = { 'function.name': 'order', 'function.invocation_id': ID };
    const ids = { function: 'order', invocation_id: ID };
    const error = { type: 'Host', message: 'wrapped', inner_exception: { type: 'Rpc', message: thrownText() } };
    const events = [
      { kind: 'invocation_started', ...ids },
      { kind: 'log', category: 'Function.order.User', level: 'warning', message: record, attributes },
      { kind: 'log', category: 'Function.order.User', level: 'debug', message: 'plain', attributes },
      { kind: 'invocation_completed', ...ids, result: 'failed', duration_ms: 39.6, error },
      { kind: 'summary', exit_reason: 'sigint' },
    ].map((event, index) => JSON.stringify({ schema_version: 1, timestamp: at(10 * index), ...event }));
    const { out, err } = await run(events.join('\n'), ['--group']);
    expect([out.split('\n')[0], err]).toEqual([events[4], '']);
    expect(block(out)).toMatch(
      /^✗ order failed in 40 ms .*\n.*low on coins\n.*DEBUG .* plain\n.*till is empty\n +at pay /,
    );
  });
});

describe("a user's text", () => {
  const prefixes = [
    '',
    `[${at(0)}] `,
    `${at(0)} [Information] `,
    `api-1  | ${at(0)}       `,
    '10:30:00  [log]    order  ',
  ];

  it.each(['search for ', 'query: ', 'q=', `search for: ${at(0)} `, 'search for [api] '])(
    'forges no record and no line of the host after %j',
    async (before) => {
      for (const text of prefixes.flatMap((prefix) =>
        [record, failedText()].map((forged) => prefix + before + forged),
      )) {
        expect((await run(text, ['--group'])).out).toBe(`${text}\n`);
      }
    },
  );

  it("forges none after a tag of the app's own", async () => {
    for (const prefix of prefixes.slice(1)) {
      expect((await run(`${prefix}[search] ${record}`)).out).toBe(`${prefix}[search] ${record}\n`);
    }
  });

  it('starts no table', async () => {
    const text = `[${at(0)}] search for a,message,level\n[${at(1)}] next\n`;
    expect((await run(text)).out).toBe(text);
  });

  it("forges none as the message of a sink's row", async () => {
    const row = [at(0), record, { level: 'INFO', logger: 'search' }];
    expect((await run(csv([['timestamp', 'message', 'customDimensions'], row]))).out).toMatch(
      /^10:30:00 INFO +search \{/,
    );
  });
});
