import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import ts from 'typescript';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { parseLines, ROOT } from '../../test/support/process.ts';
import { getLogger } from '../index.ts';

const log = getLogger();
const SOURCE = `interface Order {
  customer?: { tier: number };
}

export function quote(order: Order): number {
  try {
    return order.customer!.tier;
  } catch (cause) {
    throw new Error('no quote', { cause });
  }
}
`;

/** A folder with `src/quote.ts`. Its name has all that is awkward in a frame or a URL. */
function project() {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'my app (x86) é-')));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  for (const name of ['src', 'dist']) fs.mkdirSync(path.join(folder, name));
  fs.writeFileSync(path.join(folder, 'src/quote.ts'), SOURCE);
  return folder;
}

function esbuild(name, options, folder = project()) {
  const outfile = path.join(folder, 'dist', name);
  const format = name.endsWith('.mjs') ? 'esm' : 'cjs';
  buildSync({ entryPoints: [path.join(folder, 'src/quote.ts')], outfile, format, minify: true, ...options });
  return outfile;
}

function tsc(options) {
  const folder = project();
  const all = { outDir: path.join(folder, 'dist'), module: ts.ModuleKind.CommonJS, noLib: true, types: [], ...options };
  ts.createProgram([path.join(folder, 'src/quote.ts')], all).emit();
  return path.join(folder, 'dist/quote.js');
}

const sourceOf = (script) => path.join(script, '../../src/quote.ts');

function errorOf(script) {
  try {
    createRequire(import.meta.url)(script).quote({});
  } catch (error) {
    return error;
  }
}

function logged(error, options = {}) {
  const { records } = collect(options);
  log.exception('failed', error);
  return records[0].exception;
}

/** The place in the first frame of the error and of its cause. */
const places = (text) => [...text.matchAll(/^\S.*\n {4}at [^(]*\((.*):\d+\)$/gm)].map(([, place]) => place);
const errorAt = (...frames) => Object.assign(new Error('e'), { stack: ['Error: e', ...frames].join('\n    at ') });

/** The `exception` that a process of its own logs for the script's error. */
function loggedByNode(script, ...flags) {
  const program = path.join(ROOT, 'src/errors/fixtures/log-quote.mjs');
  return parseLines(execFileSync(process.execPath, [...flags, program, script], { encoding: 'utf8' }))[0].exception;
}

describe('a logged stack', () => {
  it.each([
    ['tsc', () => tsc({ sourceMap: true })],
    ['tsc, inline', () => tsc({ inlineSourceMap: true })],
    ['tsc, with a source root', () => tsc({ sourceMap: true, sourceRoot: '../src' })],
    ['esbuild', () => esbuild('my quote.cjs', { sourcemap: true })],
    ['esbuild, inline', () => esbuild('quote.cjs', { sourcemap: 'inline' })],
    ['esbuild, with no comment', () => esbuild('quote.cjs', { sourcemap: 'external' })],
  ])('points into the source, in causes too: %s', (_, build) => {
    const script = build();
    const error = errorOf(script);
    const { stack } = error;

    expect(places(logged(error))).toEqual([`${sourceOf(script)}:9`, `${sourceOf(script)}:7`]);
    expect(error.stack).toBe(stack);
  });

  it('is mapped in an ES module, as Node itself maps it', () => {
    const script = esbuild('quote.mjs', { sourcemap: true });
    const expected = [`${sourceOf(script)}:9`, `${sourceOf(script)}:7`];

    expect(places(loggedByNode(script))).toEqual(expected);
    expect(places(loggedByNode(script, '--enable-source-maps'))).toEqual(expected);
  });

  it('is not mapped twice where a script has replaced its source', () => {
    const script = esbuild('quote.cjs', { minify: false });
    const before = places(errorOf(script).stack);
    const banner = { js: '\n\n' };
    buildSync({ entryPoints: [script], outfile: script, allowOverwrite: true, sourcemap: true, banner });

    expect(places(loggedByNode(script, '--enable-source-maps'))[0]).toBe(before[0]);
  });

  it('is mapped each time, among the fields and in aggregated errors', () => {
    const script = tsc({ sourceMap: true });
    const { records } = collect();

    for (let n = 0; n < 4; n++) log.exception('failed', errorOf(script));
    log.exception('failed', new AggregateError([errorOf(script)]), { first: errorOf(script) });

    const { first } = records[4].extra;
    for (const text of [...records.map(({ exception }) => exception), first.stack, first.cause.stack]) {
      expect(text).toContain(sourceOf(script));
      expect(text).not.toContain(script);
    }
  });

  it('is mapped in every form of frame', () => {
    const script = tsc({ sourceMap: true });
    const [, place] = /quote\.js(:\d+:\d+)/.exec(errorOf(script).stack);
    const forms = (at) => [at, `async ${at}`, `new Quote (${at})`, `async GET /a (b) [as handler] (${at})`];

    const text = logged(errorAt(...forms(script + place), ...forms(pathToFileURL(script) + place)));

    const mapped = forms(`${sourceOf(script)}:9:11`);
    expect(text).toBe(errorAt(...mapped, ...mapped).stack);
  });

  it('is mapped on Windows, where a network path is never opened', () => {
    const script = tsc({ sourceMap: true });
    const [, place] = /quote\.js(:\d+:\d+)/.exec(errorOf(script).stack);
    const opened = [];
    const local = (file) => opened.push(file) && path.join(script, '..', path.win32.basename(file));
    const windows = {
      'node:path': path.win32,
      'node:fs': {
        statSync: (file) => fs.statSync(local(file)),
        readFileSync: (file) => `${fs.readFileSync(local(file))}`,
      },
    };
    const { getBuiltinModule } = process;
    vi.spyOn(process, 'getBuiltinModule').mockImplementation((name) => windows[name] ?? getBuiltinModule(name));
    const remote = ['\\\\localhost\\a\\quote.js', '//localhost/a/quote.js', 'file://localhost/a/quote.js'];

    const text = logged(
      errorAt(...['C:\\my app (x86)\\dist\\quote.js', ...remote].map((file) => `f (${file}${place})`)),
    );

    expect(text).toContain('at f (C:\\my app (x86)\\src\\quote.ts:9:11)');
    expect(opened.filter((file) => !file.startsWith('C:'))).toEqual([]);
  });

  const edit = (changes) => (map) =>
    fs.writeFileSync(map, JSON.stringify({ ...JSON.parse(fs.readFileSync(map, 'utf8')), ...changes }));

  it.each([
    ['missing', (map) => fs.rmSync(map)],
    ['cut short', (map) => fs.truncateSync(map, 40)],
    ['no map', (map) => fs.writeFileSync(map, 'null')],
    ['garbled', edit({ mappings: 'AAAA,!?' })],
    ['for other lines', edit({ mappings: ';;;AAAA' })],
    ['without its sources', edit({ sources: [] })],
    ['over 16 MB', (map) => fs.appendFileSync(map, ' '.repeat(2 ** 24))],
    ['too long to decode', edit({ mappings: 'AAAA,'.repeat(2 ** 20) })],
    ['left over from an earlier build', (map) => fs.utimesSync(map, 0, 0)],
  ])('stays as it is if the map is %s', (_, spoil) => {
    const script = esbuild('quote.cjs', { sourcemap: 'external' });
    spoil(`${script}.map`);

    expect(places(logged(errorOf(script)))).toEqual([`${script}:1`, `${script}:1`]);
  });

  it('stays as it is with sourceMaps: false', () => {
    const script = esbuild('quote.cjs', { sourcemap: true });

    expect(places(logged(errorOf(script), { sourceMaps: false }))).toEqual([`${script}:1`, `${script}:1`]);
  });
});
