import { chmodSync, linkSync, lstatSync, readdirSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readJsonFile } from '../../../host-config/json-file.ts';
import { parseJsonText } from '../../../host-config/json-text.ts';
import { fixableApp } from '../fixtures/run-doctor.ts';
import { editFile } from './edit-file.ts';

const BEFORE = `// Für die Kasse
{
  "version": "2.0", /* the file's format */
  "logging": {
    "logLevel": {
      "Function": "Error", // too loud
      "Host": "Warning" // far too loud
    },
    "samplingSettings": {
      "isEnabled": false
    }
  }
}
`;
const AFTER = `// Für die Kasse
{
  "version": "2.0", /* the file's format */
  "logging": {
    "logLevel": {
      "Host.Function.Console": "Information",
      "Host.Results": "Information",
      "Function": "Information", // too loud
      "Host": "Warning" // far too loud
    },
    "applicationInsights": {
      "samplingSettings": {
        "isEnabled": false
      }
    }
  }
}
`;

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const posixOnly = it.skipIf(process.platform === 'win32');

describe('--fix keeps', () => {
  it.each([
    ['comments', (text) => text],
    ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['tabs', (text) => text.replaceAll('  ', '\t')],
    ['four spaces', (text) => text.replaceAll('  ', '    ')],
    ['a missing last line break', (text) => text.trimEnd()],
    ['a byte order mark', (text) => `\ufeff${text}`],
  ])('%s', async (_name, saved) => {
    const app = fixableApp({ 'host.json': saved(BEFORE) });

    expect((await app.run('--fix')).exit).toBe(0);
    expect(app.bytes().toString('latin1')).toBe(Buffer.from(saved(AFTER)).toString('latin1'));
    expect(readdirSync(app.folder)).toEqual(['host.json']);
  });

  posixOnly('a symbolic link and the permissions', async () => {
    const app = fixableApp({ 'host.json': BEFORE });
    const target = join(app.folder, 'shared.json');
    renameSync(app.path, target);
    symlinkSync(target, app.path);
    chmodSync(target, 0o662);
    await app.run('--fix');

    expect([app.text(), lstatSync(app.path).isSymbolicLink(), statSync(target).mode & 0o777]).toEqual([
      AFTER,
      true,
      0o662,
    ]);
  });
});

describe('an edit', () => {
  const edit = async (text, wanted) => {
    const app = fixableApp({ 'host.json': text });
    const { refusal } = await editFile(app.path, await readJsonFile(app.path), wanted);
    return { refusal, text: app.text() };
  };

  it.each([
    ['an empty file', '{}', { a: 1 }, '{\n  "a": 1\n}'],
    ['an empty section', '{\n\t"a": {}\n}', { a: { b: 1 } }, '{\n\t"a": {\n\t\t"b": 1\n\t}\n}'],
    ['a value on a line with others', '{ "a": 1, "b": [1] }', { a: 2, b: [1] }, '{ "a": 2, "b": [1] }'],
    ['trailing commas', '{\n  "a": 1,\n}', { a: 1, b: 2 }, '{\n  "a": 1,\n  "b": 2,\n}'],
    ['a last member that goes', '{\n  "a": 1,\n  "b": 2\n}', { a: 1 }, '{\n  "a": 1\n}'],
    ['a first member that goes', '{\n  "a": 1,\n  "b": 2\n}', { b: 2 }, '{\n  "b": 2\n}'],
  ])('suits %s', async (_name, text, wanted, expected) => {
    expect(await edit(text, wanted)).toEqual({ text: expected });
  });

  it('gives the wanted value and keeps every comment in any layout, or leaves the file alone', async () => {
    const { object } = fc.letrec((tie) => ({
      object: fc.dictionary(fc.constantFrom('a', 'b', 'c'), tie('value'), { maxKeys: 3, noNullPrototype: true }),
      value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(1, 'x', [1, { a: 2 }]), tie('object')),
    }));
    const gaps = fc.array(fc.constantFrom('', ' ', '\n', '\r\n  ', ' /* # */ ', ' // #\n'), { minLength: 1 });
    const comments = (text) => text.match(/note\d+/g)?.sort() ?? [];
    const property = fc.asyncProperty(object, object, gaps, async (was, wanted, gap) => {
      let count = 0;
      const next = () => gap[count++ % gap.length].replace('#', `note${count}`);
      const before = JSON.stringify(was).replace(/"\w":|"x"|./g, (token) => token + next());
      const { refusal, text } = await edit(before, wanted);

      if (refusal) expect([text, comments(before).length > 0]).toEqual([before, true]);
      else expect([parseJsonText(text).value, comments(text)]).toEqual([wanted, comments(before)]);
    });
    await fc.assert(property, { seed: 15, numRuns: 200 });
  });
});

describe('--fix leaves untouched, with the reason,', () => {
  it.each([
    ['a syntax error', BEFORE.replace('"Error",', '"Error"'), () => {}, 'syntax error'],
    ['a list', '[]', () => {}, 'does not hold an object'],
    ['UTF-16', utf16(BEFORE), () => {}, 'Save it as UTF-8'],
    ['a Windows code page', Buffer.from(BEFORE, 'latin1'), () => {}, 'Save it as UTF-8'],
    ['single quotes', BEFORE.replaceAll('"2.0"', "'2.0'"), () => {}, 'single quotes'],
    ['a repeated key', '{ "version": "2.0", "logging": {}, "logging": {} }', () => {}, 'key is repeated'],
    ['a comment in a part that goes', BEFORE.replace('false', 'false // costly'), () => {}, 'delete a comment'],
    ['a read-only file', BEFORE, (path) => chmodSync(path, 0o444), 'read-only'],
    ['a file with a hard link', BEFORE, (path) => linkSync(path, `${path}.link`), 'hard links'],
  ])('%s', async (_name, content, prepare, reason) => {
    const app = fixableApp({ 'host.json': content });
    prepare(app.path);
    const { exit, out } = await app.run('--fix');

    expect([exit, app.bytes()]).toEqual([1, Buffer.from(content)]);
    expect(out.replaceAll('\n', ' ')).toMatch(new RegExp(`^Failed.*host.json was left untouched.*${reason}`));
  });

  it('a folder without a host.json', async () => {
    const app = fixableApp({});

    expect(await app.report('--fix')).toMatchObject({
      exit: 1,
      fixed: { changes: [], refusal: expect.stringContaining('no such file') },
    });
    expect(readdirSync(app.folder)).toEqual([]);
  });

  it('a file that was saved after it was read', async () => {
    const app = fixableApp({ 'host.json': BEFORE });
    const file = await readJsonFile(app.path);
    writeFileSync(app.path, '{}');

    expect((await editFile(app.path, file, { ...file.value, a: 1 })).refusal).toMatch('changed while');
    expect([app.text(), readdirSync(app.folder)]).toEqual(['{}', ['host.json']]);
  });
});
