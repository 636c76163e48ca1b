import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { appFolder, LEVEL_SETTING, withLevels } from '../../host-config/fixtures/app-folder.ts';
import { diagnose, runCommand, runDoctor } from './fixtures/run-doctor.ts';

const ORDER = ['--function', 'order'];
const STRICT = JSON.stringify(withLevels({ default: 'Warning' }));

function utf32(text: string): Buffer {
  return Buffer.from(Uint32Array.from([...text], (char) => char.codePointAt(0) ?? 0).buffer);
}

describe('the levels that doctor reports', () => {
  it.each([
    ['no rule', {}, 'Information'],
    ['default, in any case', { DEFAULT: 'warning' }, 'Warning'],
    ['the longest key', { default: 'Error', 'Function.order.User': 'Debug', Function: 'None' }, 'Debug'],
    ['a key that ends mid-word', { 'function.ORD': 'Error' }, 'Error'],
    ['the later of two spellings', { Function: 'Error', function: 'Debug' }, 'Debug'],
    ['an empty key, which beats default', { '': 'Error', default: 'Debug' }, 'Error'],
    ['empty and null values, which are skipped', { default: 'Error', Function: '', 'Function.order': null }, 'Error'],
    ['a number', { default: 3 }, 'Warning'],
    ['a padded number with a sign', { default: ' +1 ' }, 'Debug'],
    ['a number below Trace', { default: -1 }, 'Trace'],
    ['a number above None', { default: 7 }, 'None'],
    ['names joined by a comma, which combine bitwise', { default: 'Debug, Information' }, 'Warning'],
    ['a list, which matches nothing', { default: ['Error'] }, 'Information'],
    ['a wildcard, which is ignored', { 'Function.*': 'Error' }, 'Information'],
  ])('follow %s', async (_name, levels, level) => {
    expect((await diagnose({ 'host.json': withLevels(levels) }, ORDER)).functions).toEqual({ order: level });
  });

  it.each([
    ['ApplicationInsights', 'Error'],
    ['applicationInsights', 'Trace'],
    ['Console', 'Trace'],
  ])('under a %s section are %s', async (section, level) => {
    const hostJson = withLevels({ 'Function.order': 'Trace' }, { [section]: { logLevel: { default: 'Error' } } });

    expect((await diagnose({ 'host.json': hostJson }, ORDER)).functions.order).toBe(level);
  });

  it.each([{ enableLiveMetricsFilters: true }, { enableLiveMetrics: 'False' }])(
    'follow wildcards with %j, and break a tie alphabetically',
    async (applicationInsights) => {
      const hostJson = withLevels({ '*r': 'Trace', 'F*': 'Error', Fu: 'Debug' }, { applicationInsights });

      expect((await diagnose({ 'host.json': hostJson }, ORDER)).functions.order).toBe('Trace');
    },
  );

  it.each([
    ['a byte order mark', `\ufeff${STRICT}`],
    ['UTF-16', Buffer.from(`\ufeff${STRICT}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\ufeff${STRICT}`, 'utf16le').swap16()],
    ['Latin-1 in a comment', Buffer.from(`// d\xe9j\xe0\n${STRICT}`, 'latin1')],
    ['lenient syntax', "{ version: '2.0', Logging: { LogLevel: { Default: 'Warning', }, }, /* end */ }"],
    ['a colon key', { version: '2.0', 'logging:logLevel': { default: 'Warning' } }],
  ])('are read from a file with %s', async (_name, hostJson) => {
    const report = await diagnose({ 'host.json': hostJson }, ORDER);

    expect(report).toMatchObject({ exit: 1, functions: { order: 'Warning' }, console: 'Warning', requests: 'Warning' });
  });
});

describe('a host that would not start', () => {
  it.each([
    ['a syntax error', '{\n  "version": "2.0"\n  "a": 1\n}', 'unparsable', 'line 3, column 3'],
    ['an empty file', '', 'unparsable', 'no JSON'],
    ['a Windows path', '{"version": "2.0", "a": "C:\\dir"}', 'unparsable', 'column 28: this is not a valid escape'],
    ['a list', [], 'unparsable', 'one object'],
    ['no version', { logging: {} }, 'version', 'no "version"'],
    ["the runtime's version", { version: '4.0' }, 'version', '"4.0"'],
    ['a numeric version', '{"version": 2.0}', 'version', 'in quotes'],
    ['Version', { Version: '2.0' }, 'version', 'lower case'],
    ['an inherited version', '{"__proto__": {"version": "2.0"}}', 'version', 'no "version"'],
    ['Info', withLevels({ default: 'Info' }), 'level', '"Info"'],
    ['a blank level', withLevels({ default: ' ' }), 'level', 'not a level'],
    ['a byte order mark in a level', withLevels({ default: '\ufeffError' }), 'level', 'not a level'],
    ['a full stop after a level', withLevels({ default: 'Error.' }), 'level', '"Error."'],
    ['a fraction', withLevels({ default: 2.5 }), 'level', 'not a level'],
    ['a number past 32 bits', withLevels({ default: 2 ** 31 }), 'level', 'not a level'],
    ['numbers joined by a comma', withLevels({ default: '1,2' }), 'level', 'not a level'],
    [
      'a bad level in an ignored section',
      withLevels({}, { console: { logLevel: { a: 'Verbose' } } }),
      'level',
      'console',
    ],
    ['two wildcards', withLevels({ '*order*': 'Debug' }), 'level', 'more than one *'],
  ])('is reported for %s', async (_name, hostJson, invalid, cause) => {
    const { exit, out } = await runDoctor({ 'host.json': hostJson }, ['--json']);

    expect(exit).toBe(1);
    expect(JSON.parse(out)).toEqual({
      invalid,
      findings: [expect.objectContaining({ code: `invalid-${invalid}`, message: expect.stringContaining(cause) })],
    });
  });

  it('is not reported when a setting replaces the bad level', async () => {
    const files = {
      'host.json': withLevels({ default: 'Info' }),
      'settings.json': { [`${LEVEL_SETTING}Default`]: '2' },
    };

    expect((await diagnose(files)).exit).toBe(0);
  });
});

describe('the exit code', () => {
  it('is 0 for a strict default beside an open Function rule, with a word about the console', async () => {
    const report = await diagnose({ 'host.json': withLevels({ default: 'Warning', Function: 'Information' }) });

    expect(report.exit).toBe(0);
    expect(report.found['hidden-console']?.message).toMatch('late records');
  });

  it.each([
    ['debug', 1],
    ['INFO', 1],
    ['warn', 0],
  ])('at --level %s is %i under Warning', async (level, exit) => {
    expect((await runDoctor({ 'host.json': STRICT }, ['--level', level])).exit).toBe(exit);
  });

  it('depends only on the functions that are given', async () => {
    const files = { 'host.json': withLevels({ default: 'None', 'Function.order': 'Information' }) };

    expect((await diagnose(files, ORDER)).exit).toBe(0);
    expect((await diagnose(files, [...ORDER, '--function', 'ship'])).exit).toBe(1);
  });

  it('is 0 without a host.json, with a warning', async () => {
    expect(await diagnose({})).toMatchObject({ exit: 0, found: { 'no-host-json': { severity: 'warning' } } });
  });

  it.each([
    [['--level', 'loud'], 'not a level'],
    [['--function', 'a,b'], 'Repeat the option'],
    [['--settings', 'no-such-file.json'], 'no file'],
    [['another-folder'], 'one folder'],
    [['--verbose'], '--verbose'],
  ])('is 2 for %j', async (args, cause) => {
    expect(await runDoctor({}, args)).toEqual({ exit: 2, out: '', err: expect.stringContaining(cause) });
  });

  it.each([
    ['UTF-32', utf32(`\ufeff${STRICT}`)],
    ['big-endian UTF-32', utf32(`\ufeff${STRICT}`).swap32()],
    ['UTF-16 without a mark', Buffer.from(STRICT, 'utf16le')],
  ])('is 2 for %s, with the cause', async (_name, hostJson) => {
    expect(await runDoctor({ 'host.json': hostJson })).toMatchObject({
      exit: 2,
      err: expect.stringMatching(/as UTF-8/),
    });
  });

  it('is 2 for a folder that does not exist', async () => {
    expect(await runCommand([join(appFolder({}), 'gone')])).toMatchObject({
      exit: 2,
      err: expect.stringContaining('no folder'),
    });
  });

  it.each([
    ['1024 KiB', ' '.repeat(2 ** 20 + 1)],
    ['5000', { version: '2.0', list: Array(5000).fill(0) }],
    ['1000 characters', { version: '2.0', ['k'.repeat(1001)]: 1 }],
  ])('is 2 for a file past the limit of %s', async (limit, hostJson) => {
    const result = await runDoctor({ 'host.json': hostJson });

    expect(result).toEqual({ exit: 2, out: '', err: expect.stringContaining(`limit of ${limit}`) });
  });
});

describe('the text report', () => {
  it('opens with the verdict', async () => {
    expect((await runDoctor({ 'host.json': STRICT })).out).toMatch(/^Failed: /);
    expect((await runDoctor({ 'host.json': {} })).out).toMatch(/^Passed: /);
    expect((await runDoctor({})).out).toMatch(/^Passed, with 1 warning: /);
  });

  it('folds functions that share a result, also where each has a rule of its own', async () => {
    const names = Array.from({ length: 100 }, (_, index) => `job${100 + index}`);
    const rules = Object.fromEntries(names.slice(90).map((name) => [`Function.${name}`, 'Error']));
    const code = names.map((name) => `app.timer('${name}', {});`).join('\n');
    const { out } = await runDoctor({ 'host.json': withLevels(rules), 'app.js': code });

    expect(out.match(/^ {2}job.*/gm)).toEqual([
      expect.stringMatching(/job100, job101, job102 and 87 more +Information +the host's default$/),
      expect.stringMatching(/job190, job191, job192 and 7 more +Error .*job190" and similar keys$/),
    ]);
    expect(out.match(/^error /gm)).toHaveLength(1);
  });

  it('is coloured only on request', async () => {
    expect((await runDoctor({ 'host.json': STRICT })).out).not.toContain('\x1b');
    expect((await runDoctor({ 'host.json': STRICT }, [], { FORCE_COLOR: '1' })).out).toContain('\x1b[31mWarning');
  });

  it('escapes control characters from the files', async () => {
    const { out } = await runDoctor({ 'host.json': withLevels({ 'Function.\x1b[2J\x9b': 'Error' }) });

    expect(out).toContain('\\u001b[2J');
    expect(out).not.toMatch(/[\x1b\x9b]/);
  });

  it('accepts the path of the file in place of its folder', async () => {
    const folder = appFolder({ 'host.prod.json': STRICT });

    expect((await runCommand([join(folder, 'host.prod.json')])).exit).toBe(1);
  });

  it('gives way to --help', async () => {
    expect(await runCommand(['--help'])).toMatchObject({ exit: 0, out: expect.stringContaining('Examples:') });
  });
});
