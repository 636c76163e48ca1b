import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { parseLines, ROOT } from './support/process.ts';

const LOGGERS = ['context', 'console', 'saved', 'pino', 'transport', 'winston', 'powertools', 'bunyan', 'debug'];
const WAYS = [...LOGGERS, 'thread', 'pieces', 'descriptor'];
const SECRET = 'Zq7hunter2Xw9';

/** Runs those functions of the app in a process of its own. Its output is read as Latin-1, which keeps every byte. */
async function run(mode, text, names) {
  const child = spawn(process.execPath, ['test/differential/host.cjs', text, ...names], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, MODE: mode },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const [[code], stdout, stderr, logs] = await Promise.all([once(child, 'close'), ...child.stdio.slice(1).map(buffer)]);
  return { code, stdout: stdout.toString('latin1'), stderr: stderr.toString('latin1'), logs: parseLines(`${logs}`) };
}

const replaced = (result, from, to) => JSON.parse(JSON.stringify(result).replaceAll(from, to));

describe.concurrent('plain setupLogging(), beside the same app without it', () => {
  it('changes no byte of output that has no secret', async () => {
    const [none, masked] = await Promise.all(
      ['none', 'default'].map((mode) => run(mode, 'order 7 is paid', [...WAYS, 'binary', 'end'])),
    );

    expect(none.code).toBe(0);
    expect(none.stdout).toContain('counts true,true,true,true,true');
    expect(masked).toEqual(none);
  });

  it('changes nothing but the secret, and not even that with redact: false', async () => {
    const [none, masked, off] = await Promise.all(
      ['none', 'default', 'off'].map((mode) => run(mode, `password=${SECRET}`, [...WAYS, 'end'])),
    );

    expect(JSON.stringify(none).split(SECRET).length).toBeGreaterThan(30);
    expect(masked).toEqual(replaced(none, SECRET, '[REDACTED]'));
    expect(off).toEqual(none);
  });

  it.each([
    ['exit', 3],
    ['crash', 1],
  ])('keeps an unfinished line at %s', async (name, code) => {
    const result = await run('default', `password=${SECRET}`, [name]);

    expect(result.code).toBe(code);
    expect(result.stdout).toBe('unfinished password=[REDACTED]');
    expect(result.stderr).not.toContain(SECRET);
  });

  it('holds an unfinished line only briefly, and still masks a secret that follows it', async () => {
    const { stdout } = await run('default', SECRET, ['slow']);
    expect(stdout).toBe('slow password=[REDACTED]\nunfinished');
  });
});

describe.concurrent('capture, beside the same app without the library', () => {
  const everything = ({ stdout, stderr, logs }) =>
    Buffer.from(`${stdout}\n${stderr}\n`, 'latin1').toString() + logs.map(({ message }) => message).join('\n');
  /** Each line that the app printed, known by the words before the text. */
  const linesOf = (result, text) => everything(result).match(new RegExp(`[\\p{L}.][\\p{L}\\p{S}\\d. ]* ${text}`, 'gu'));

  it('has each line exactly once, and no secret', async () => {
    const [none, captured] = await Promise.all(
      ['none', 'capture'].map((mode) => run(mode, `password=${SECRET}`, [...WAYS, 'end'])),
    );

    expect(linesOf(none, 'password=').length).toBeGreaterThan(30);
    expect(linesOf(captured, 'password=').sort()).toEqual(linesOf(none, 'password=').sort());
    expect(everything(captured)).not.toContain(SECRET);
  });

  it('gives the lines of JSON loggers their level and their invocation', async () => {
    const { logs } = await run('capture', 'paid', ['pino', 'winston', 'powertools', 'bunyan']);

    const records = logs.map(({ level, message }) => ({ ...JSON.parse(message), level }));
    expect(records.map(({ invocation_id, level, message }) => `${invocation_id} ${level} ${message}`)).toEqual([
      'pino information early paid',
      'pino information default paid',
      'pino warning sync paid',
      'pino information batched 1 paid',
      'pino information batched 2 paid',
      'winston warning winston paid',
      'powertools warning tools paid',
      'bunyan warning bunyan paid',
    ]);
  });
});

describe.concurrent.each(['default', 'capture'])('a secret that no one line gives away, under %s', (mode) => {
  it('is masked in a private key that is printed line by line', async () => {
    const key = ['key:', '-----BEGIN PRIVATE KEY-----', SECRET.repeat(5), SECRET, '-----END PRIVATE KEY-----'];
    const output = JSON.stringify(await run(mode, key.join('\n'), ['lines']));

    expect(output).not.toContain(SECRET);
    expect(output).toMatch(/BEGIN PRIVATE KEY.*END PRIVATE KEY.*done|done.*END PRIVATE KEY/);
  });

  it('is masked in a table, and between colour codes', async () => {
    const output = JSON.stringify(await run(mode, SECRET, ['table', 'colors']));

    expect(output).not.toContain(SECRET);
    expect(output.match(/'ann'/g)).toHaveLength(2);
  });
});
