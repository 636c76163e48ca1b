import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { appFolder } from '../../../host-config/fixtures/app-folder.ts';
import { diagnose, fixableApp } from '../fixtures/run-doctor.ts';

const IMPORT = "import { setupLogging } from 'azure-functions-logging';\n";
const SETUP = `${IMPORT}setupLogging();`;
const ORDER = "import { app } from '@azure/functions';\napp.http('order', {});\n";
const manifest = (main, more = {}, dependencies = {}) => ({
  'package.json': { main, dependencies: { 'azure-functions-logging': '^0.2.0', ...dependencies }, ...more },
});
const js = (order, dependencies = {}) => ({
  ...manifest('src/functions/*.js', {}, dependencies),
  'src/functions/order.js': order + ORDER,
  'src/index.js': SETUP,
});
const ts = (main, compilerOptions, order = '') => ({
  ...manifest(main),
  'tsconfig.json': `// Options\n${JSON.stringify({ compilerOptions })}`,
  'src/functions/order.ts': order + ORDER,
  'src/index.ts': SETUP,
});
const only = (code) => ({ ...manifest('src/*.js'), 'src/order.js': ORDER + code });
const TEMPLATE = { outDir: 'dist', rootDir: '.' };

async function warnings(files) {
  const { exit, findings } = await diagnose({ 'host.json': {}, ...files });
  expect(exit).toBe(0);
  return findings.filter(({ code }) => code.startsWith('setup-'));
}

describe('doctor warns that setupLogging() is not loaded', () => {
  it.each([
    ['beside the functions folder', js('')],
    ['when createRequire gives require its usual name', js('const require = createRequire(import.meta.url);')],
    ['when only a comment imports it', js("// import '../index.js';\n")],
    [
      'when other files and packages are imported',
      { ...js("import z from 'zod'; import './a'; import 'node:fs';", { zod: '4' }), 'src/functions/a/index.js': '' },
    ],
    ['in the TypeScript template', ts('dist/src/functions/*.js', TEMPLATE)],
    ['with src as the root', ts('./lib/functions/**/*.js', { outDir: './lib/', rootDir: 'src' })],
    ['with no root stated', ts('dist/functions/*.js', { outDir: 'dist' })],
    ['when only its types are imported', ts('dist/src/functions/*.js', TEMPLATE, "import type { A } from '../index';")],
    [
      'after a build',
      { ...ts('dist/src/functions/*.js', TEMPLATE), 'dist/src/index.js': SETUP, 'dist/src/functions/order.js': ORDER },
    ],
    [
      'in a v3 app with no main',
      { ...manifest(undefined), 'order/function.json': {}, 'order/index.js': '', 'src/index.js': SETUP },
    ],
  ])('%s', async (_name, files) => {
    expect(await warnings(files)).toMatchObject([
      { code: 'setup-not-loaded', severity: 'warning', message: expect.stringMatching(/only in src\/index\.[jt]s/) },
    ]);
  });

  it.each([js(''), ts('dist/src/functions/*.js', TEMPLATE), ts('dist/functions/**/*.js', { outDir: 'dist' })])(
    'and offers a main that loads it (%#)',
    async (files) => {
      const [, main] = /set "main" to "(.*)"/.exec((await warnings(files))[0].message);

      expect(main).toMatch('/{index.js,functions/');
      expect(await warnings({ ...files, ...manifest(main) })).toEqual([]);
    },
  );
});

describe('doctor warns that setupLogging() is called nowhere', () => {
  it.each([
    ['in an app that has only installed the package', only('')],
    ['when it is imported and no more', only(IMPORT)],
    ['when it is required and no more', only("const { setupLogging } = require('azure-functions-logging');")],
    ['when it is re-exported and no more', only("export { getLogger, setupLogging } from 'azure-functions-logging';")],
    ['when the call is commented out', only(`${IMPORT}// setupLogging();`)],
    ['when only a string names it', only(`${IMPORT}throw new Error('Call setupLogging() first');`)],
    ['when only a test calls it', { ...only(''), 'src/order.test.js': SETUP }],
    ['in a bundled app', { ...only(''), ...manifest('dist/app.js', { scripts: { build: 'esbuild src/order.js' } }) }],
  ])('%s', async (_name, files) => {
    expect(await warnings(files)).toMatchObject([{ code: 'setup-missing', severity: 'warning' }]);
  });
});

describe('doctor says nothing about setupLogging()', () => {
  it.each([
    ['when main names the file', { ...js(''), ...manifest('src/{index.js,functions/*.js}') }],
    ['when main names it with a leading dot', { ...js(''), ...manifest('{./src/index.js,src/functions/*.js}') }],
    [
      'when it is in a source folder named build',
      { ...ts('dist/src/**/*.js', TEMPLATE), 'src/index.ts': '', 'src/build/start.ts': SETUP },
    ],
    ['when require has another name', js("const load = createRequire(import.meta.url); load('../index.js');")],
    ['when module.require is used', js("module.require('../index.js');")],
    ['when main names its folder', { ...js(''), ...manifest('src') }],
    ['when main names its output', ts('dist/src/{index.js,functions/*.js}', TEMPLATE)],
    ['when it is imported', js("import '../index.js';")],
    ['when it is required as a folder', js("require('..');")],
    ['when it is imported by the name of its output', ts('dist/src/functions/*.js', TEMPLATE, "import '../index.js';")],
    [
      'when it is loaded through a cycle of files',
      { ...js("import '../a.js';"), 'src/a.js': "import './functions/order.js'; export * from './index.js';" },
    ],
    ['under another name', only("import { setupLogging as start } from 'azure-functions-logging'; start();")],
    ['when it is re-exported under another name', only("export { setupLogging as a } from 'azure-functions-logging';")],
    ['on the module object', only("require('azure-functions-logging').setupLogging();")],
    ['in compiled code', only("const a = require('azure-functions-logging'); (0, a.setupLogging)();")],
    ['after a regular expression with slashes', only(`${IMPORT}const a = /https?:\\/\\//; setupLogging();`)],
    ['after a regular expression that holds /*', only(`${IMPORT}const a = /[/*]/; setupLogging(); /* c */`)],
    ['after a regular expression that holds a backtick', only(`${IMPORT}const a = /\`/; // \`\nsetupLogging();`)],
    ['when a loaded file cannot be parsed', js('const = ;')],
    ['when TypeScript requires it', ts('dist/src/functions/*.js', TEMPLATE, "import a = require('../index');")],
    ['in a UTF-16 source', { ...only(''), 'src/start.js': Buffer.from(`\ufeff${SETUP}`, 'utf16le') }],
    [
      'in a v3 function',
      {
        ...manifest(undefined),
        'order/function.json': { scriptFile: '../dist/order/index.js' },
        'order/index.ts': SETUP,
        'other.js': '',
      },
    ],
    ['when a path is computed', js("for (const name of names) require('../' + name);")],
    ['when a path is a template', js('await import(`../$' + '{name}.js`);')],
    ['when a path alias is used', js("import { log } from '@/index';")],
    ['when a file is missing', js("import '../generated.js';")],
    ['when a package of the same repository is used', js("import { a } from 'common';", { common: 'workspace:*' })],
    ['when an unknown scoped package is used', js("import { a } from '@acme/boot';", { '@acme/boot': '1' })],
    [
      'when an installed package depends on this one',
      {
        ...js("import { a } from 'boot';", { boot: '1' }),
        'node_modules/boot/package.json': manifest('a.js')['package.json'],
      },
    ],
    [
      'when a bundler chooses the files',
      { ...js(''), ...manifest('src/functions/*.js', { devDependencies: { webpack: '5' } }) },
    ],
    ['when main matches nothing', { ...js(''), ...manifest('elsewhere/app.js') }],
    ['when the handlers are wrapped', only("import { withContext } from 'azure-functions-logging'; withContext(a);")],
    ['when a file is too large to read', { ...only(''), 'src/large.js': ' '.repeat(2 ** 21 + 1) }],
    ['in an app that does not use the package', { ...only(''), 'package.json': { main: 'src/*.js' } }],
    ['when Node preloads a file', { ...js(''), 'settings.json': { NODE_OPTIONS: '--import ./src/index.js' } }],
    ['when package.json is broken', { ...js(''), 'package.json': '{' }],
  ])('%s', async (_name, files) => {
    expect(await warnings(files)).toEqual([]);
  });

  // Windows lets only an administrator make such links.
  it.skipIf(process.platform === 'win32').each(['start.js', '.'])('behind a symbolic link to %s', async (target) => {
    const app = fixableApp({ 'host.json': {}, ...only(''), ...manifest('src/**/*.js') });
    const name = target === '.' ? 'common' : target;
    symlinkSync(join(appFolder({ 'start.js': SETUP }), target), join(app.folder, 'src', name));

    expect((await app.run()).out).not.toContain('setupLogging');
  });
});
