import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { bookings } from '../fixtures/bookings.ts';
import { CHROMIUM, launch } from '../fixtures/chromium.mjs';
import { run } from '../fixtures/run.ts';
import { at, COLUMNS, csv, failureLines, line } from '../fixtures/samples.ts';

const BOOKINGS = [...bookings(120)].join('\n');
const folder = mkdtempSync(join(tmpdir(), 'view-page-'));
afterAll(() => rmSync(folder, { recursive: true, maxRetries: 5 }));

let pages = 0;
async function write(input: string, ...args: string[]) {
  const file = join(folder, `${pages++}.html`);
  const result = await run(input, ['--html', file, ...args]);
  const html = readFileSync(file, 'utf8');
  const json = gunzipSync(Buffer.from(/application\/gzip">([^<]*)/.exec(html)[1], 'base64')).toString();
  return { ...result, file, html, json };
}

describe('the file', () => {
  it('masks what the library never saw, and keeps the diagnosis', async () => {
    const key = [
      '-----BEGIN PRIVATE KEY-----',
      'MIIEvQIBADANBgkqhkiG9w0BAQEFAASCSecretOne',
      '-----END PRIVATE KEY-----',
    ];
    const console = [
      'connecting to postgres://app:SecretTwo@db.example.com/shop',
      ...key.map((text) => `[${at(0)}] ${text}`),
      ...['┌───┬───┐', '│ (index) │ password │', '├───┼───┤', "│ 0 │ 'SecretEight' │", '└───┴───┘'],
      ...failureLines(undefined, 'order', 'refused password=SecretThree'),
      line({
        extra: { user: { name: 'ann', password: 'SecretFour' } },
        error: { type: 'E', properties: { token: 'SecretFive9x8' } },
      }),
      line({ message: 'password=SecretSix and more' }).slice(0, 110),
    ];
    const exported = csv([COLUMNS, [at(0), 'GET https://api.example.com/?code=SecretSeven1234567890abc', 1, '']]);
    const json = (await write(console.join('\n'))).json + (await write(exported)).json;
    expect(json.match(/Secret[A-Z]\w+/g)).toBeNull();
    for (const kept of ['db.example.com', 'refused', '"ann"', 'api.example.com', 'till.js'])
      expect(json).toContain(kept);
  });

  it('holds only what the filters choose', async () => {
    const { json } = await write(BOOKINGS, '--where', 'tenant=northwind', '--level', 'warn');
    expect(json).toContain('throttled');
    expect(json).not.toMatch(/contoso|received/);
  });

  it('keeps the failed and the slowest invocations past its limit, and says what it left out', async () => {
    const summary = (n: number) =>
      line({
        invocation_id: `id-${n}`,
        logger: 'invocation',
        message: n % 100 === 0 ? 'invocation failed' : 'invocation completed',
        extra: { duration_ms: n % 100 === 0 ? 0 : n },
      });
    const steps = (n: number) => `${line({ invocation_id: `id-${n}` })}\n`.repeat(99);
    const { json, err } = await write(Array.from({ length: 1600 }, (_, n) => steps(n) + summary(n)).join('\n'));
    const { stories, notes } = JSON.parse(json);
    const ids = stories.map(([{ record }]) => record.invocation_id);
    expect([ids.length, ['id-0', 'id-1599', 'id-1'].map((id) => ids.includes(id))]).toEqual([
      1500,
      [true, true, false],
    ]);
    expect(err).toContain('Left out: 10,000 records and 100 invocations, of which 0 failed.');
    expect(notes).toEqual([err.trim()]);
  });

  it("carries its libraries' licences", async () => {
    expect((await write('')).html).toMatch(/preact\s+The MIT License.*uplot\s+The MIT License/s);
  });

  it('is not written over a log, or where there is no folder', async () => {
    const log = join(folder, 'app.log');
    writeFileSync(log, 'kept');
    await expect(run('', ['--html', log])).rejects.toThrow('would overwrite');
    await expect(run('', ['--html', join(folder, 'none', 'a.html')])).rejects.toThrow('Cannot write');
    expect(readFileSync(log, 'utf8')).toBe('kept');
  });
});

describe.runIf(CHROMIUM)('in Chromium', () => {
  let browser;
  let page;
  let report: string;
  let complaints: string[];
  beforeAll(async () => {
    [browser, { file: report }] = await Promise.all([launch(), write(BOOKINGS)]);
  });
  afterAll(() => browser?.close());
  afterEach(async () => {
    await page.close();
    expect(complaints).toEqual([]);
  });

  async function open(file: string, options = {}) {
    complaints = [];
    page = await browser.newPage({ timezoneId: 'UTC', locale: 'en-US', ...options });
    page.on('pageerror', (error) => complaints.push(String(error)));
    page.on('console', (message) => complaints.push(message.text()));
    page.on('request', (request) => request.isNavigationRequest() || complaints.push(request.url()));
    await page.goto(pathToFileURL(file).href);
    await page.waitForSelector('h1');
  }
  const shows = (selector: string) => expect.poll(() => page.innerText(selector), { timeout: 20_000 });

  it('opens on the answer that the terminal gives', async () => {
    await open(report);
    await shows('h1').toBe('10 of 147 invocations failed');
    const [error] = (await run(BOOKINGS, ['--top', 'errors', '--json'])).out
      .split('\n', 1)
      .map((text) => JSON.parse(text));
    await shows('#error tbody tr').toMatch(new RegExp(`^${error.error}\\s+${error.count}\\s`));
    await shows('#call tbody tr').toMatch(/^POST payments.example.com\/v1\/charges\s+429 ×\d+/);
    await shows('#statement').toContain('fares offered: *');
  });

  it('leads by keyboard from an error to its invocations, and on to one with its stack', async () => {
    await open(report);
    await page.getByRole('link', { name: 'SeatTakenError' }).press('Enter');
    await shows('h1').toBe('4 of 4 invocations failed');
    await page.waitForSelector('#open:focus');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await shows('dialog').toMatch(/book failed.*GET inventory.*at reserve \(src\/seats.ts:41:11\)/s);
    await page.keyboard.press('Escape');
    await page.waitForSelector('dialog', { state: 'detached' });
    await page.waitForSelector('#open a:focus');
  });

  it('keeps the selection in the address', async () => {
    await open(report);
    await page.getByLabel('Search').fill('THROTTLED');
    await shows('h1').toBe('6 of 17 invocations failed');
    await page.getByLabel('Field').fill('attempt>=2');
    await page.getByLabel('Field').press('Enter');
    await page.getByLabel('Outcome').selectOption('succeeded');
    await shows('h1').toBe('6 invocations');
    await page.reload();
    await shows('h1').toBe('6 invocations');
    await page.goBack();
    await shows('h1').toBe('6 of 12 invocations failed');
  });

  it('filters by function, level and a typed time, and explains a condition that it cannot read', async () => {
    await open(report);
    await page.getByLabel('Has level').selectOption('ERROR');
    await shows('h1').toBe('10 of 10 invocations failed');
    await page.getByText('Clear all filters').click();
    await page.locator('select').first().selectOption('confirm');
    await page.getByLabel('Since').focus();
    for (const part of ['01152026', '103500A']) {
      await page.keyboard.type(part);
      await page.keyboard.press('Tab');
    }
    await shows('h1').toBe('5 invocations');
    await page.getByLabel('Field').fill('tenant');
    await page.getByLabel('Field').press('Enter');
    await shows('[role=alert]').toContain('needs KEY=VALUE');
  });

  it('opens the point that is clicked, and chooses the time that is dragged across', async () => {
    const ended = (id: string, ms: number) =>
      line({
        invocation_id: id,
        timestamp: at(ms),
        logger: 'invocation',
        message: 'invocation completed',
        extra: { duration_ms: 50 },
      });
    await open((await write([ended('first', 0), ended('middle', 60_000), ended('last', 120_000)].join('\n'))).file);
    const { x, y, width, height } = await page.locator('.u-over').boundingBox();
    await page.mouse.move(x + width * 0.4, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.6, y + height / 2, { steps: 3 });
    await page.mouse.up();
    await shows('h1').toBe('1 invocation');
    await page.locator('.u-over').click({ position: { x: width / 2, y: height * 0.15 } });
    await shows('dialog').toContain('middle');
  });

  it('draws a call where it ran, and links the invocations of a trace', async () => {
    const calls = [{ name: 'GET a/b', status: 200, start_ms: 250, duration_ms: 500 }];
    const ids = { invocation_id: 'sender', trace_id: 'abc' };
    const input = [
      line({
        ...ids,
        timestamp: at(1000),
        logger: 'invocation',
        message: 'invocation completed',
        extra: { duration_ms: 1000, calls },
      }),
      line({ invocation_id: 'receiver', function_name: 'mail', trace_id: 'abc', message: 'sent' }),
    ];
    await open((await write(input.join('\n'))).file);
    await page.locator('#call').getByRole('link', { name: 'sender' }).click();
    const [track, bar] = [
      await page.locator('.call .track').boundingBox(),
      await page.locator('.call i').boundingBox(),
    ];
    expect([(bar.x - track.x) / track.width, bar.width / track.width]).toEqual([
      expect.closeTo(0.25),
      expect.closeTo(0.5),
    ]);
    await page.locator('dialog').getByRole('link', { name: 'mail' }).click();
    await shows('dialog').toContain('app sent');
  });

  it('shows logged text as text', async () => {
    const text = '</script><!--<b id="made">x</b>\u202e\x1b[31m';
    const named = {
      logger: text,
      message: text,
      function_name: text,
      trace_id: text,
      exception: `${text}\n    at ${text}`,
    };
    await open(
      (await write(`${line({ ...named, level: 'ERROR', extra: { [text]: text, duration_ms: 1 } })}\n${text}`)).file,
    );
    await page.locator('#error tbody a').first().click();
    await page.locator('#open tbody a').first().click();
    await shows('dialog').toContain('</script><!--<b id="made">x</b>\\u202e\\u001b[31m');
    expect(await page.locator('#made').count()).toBe(0);
    expect(await page.textContent('main')).not.toMatch(/[\u202e\x1b]/);
  });

  it('is refused any request by its own policy', async () => {
    await open(report);
    expect(
      await page.evaluate(() =>
        fetch('data:,x').then(
          () => 'sent',
          () => 'refused',
        ),
      ),
    ).toBe('refused');
    complaints = complaints.filter((text) => !text.includes('Content Security Policy'));
  });

  it('fits a narrow window, in the dark', async () => {
    await open(report, { viewport: { width: 360, height: 700 }, colorScheme: 'dark' });
    const look = () => [
      document.documentElement.scrollWidth,
      getComputedStyle(document.documentElement).backgroundColor,
    ];
    expect(await page.evaluate(look)).toEqual([360, 'rgb(13, 17, 23)']);
  });

  it.each(['', 'only a banner\n'])('says what to do with the input %j', async (input) => {
    await open((await write(input)).file);
    await shows('main').toMatch(/No records found.*func start/s);
  });
});
