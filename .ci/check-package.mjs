// Installs the package outside the checkout, from a tarball and from a git URL, and uses it as an app would.
// Usage: node .ci/check-package.mjs <a node binary of version 22 or later>
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';

const root = process.cwd();
const newerNode = resolve(process.argv[2]);
const { devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'package-check-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
const tool = (name) => join(root, 'node_modules/.bin', name);
const pinned = (name) => `${name}@${devDependencies[name]}`;

function step(name, work) {
  work();
  console.log(`package: ${name}`);
}

function install(name, ...packages) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  cpSync('test/consumer', folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  run(folder, 'npm', 'install', '--prefer-offline', ...packages);
  return folder;
}

run(root, 'npm', 'pack', '--pack-destination', scratch);
const tarball = join(scratch, readdirSync(scratch)[0]);
step('publint', () => run(root, tool('publint'), 'run', tarball, '--strict'));
step('arethetypeswrong', () => run(root, tool('attw'), tarball));

const app = install('tarball', tarball, pinned('@azure/functions'), pinned('vitest'));
step('node:test, with both builds', () => run(app, process.execPath, '--test', 'both-builds.check.mjs'));
step('jest', () => run(app, tool('jest'), '--testRegex', 'jest.check.cjs'));
step('vitest', () => {
  writeFileSync(join(app, 'vitest.config.mjs'), "export default { test: { include: ['vitest.check.mjs'] } };");
  for (const pool of ['forks', 'threads']) run(app, 'node_modules/.bin/vitest', 'run', '--pool', pool);
});
step('the command', () => {
  const command = 'node_modules/.bin/azure-functions-logging';
  assert.equal(JSON.parse(run(app, command, 'doctor', '--json', '--function', 'order')).functions.order, 'Information');
  writeFileSync(
    join(app, 'lines.ndjson'),
    run(app, process.execPath, '-e', "require('azure-functions-logging').getLogger('a').info('hello')"),
  );
  assert.match(run(app, command, 'view', 'lines.ndjson'), /INFO +a hello/);
});
step('the main entry is one file and loads no dependency', () => {
  const loaded =
    "require('azure-functions-logging').setupLogging(); Object.keys(require.cache).map((file) => path.basename(file)).join()";
  assert.equal(run(app, process.execPath, '-p', loaded), 'index.cjs\n');
});
for (const [format, extension] of [
  ['esm', 'mjs'],
  ['cjs', 'cjs'],
]) {
  step(`an esbuild bundle in ${format}`, () => {
    // `@azure/functions` needs these two settings, whether or not this package is in the bundle.
    const js =
      format === 'esm'
        ? "import { createRequire as make } from 'node:module'; const require = make(import.meta.url);"
        : '';
    const forAzure = { external: ['@azure/functions-core'], banner: { js } };
    const outfile = join(scratch, `bundle.${extension}`);
    buildSync({
      entryPoints: [join(app, 'bundle-entry.mjs')],
      bundle: true,
      minify: true,
      platform: 'node',
      format,
      outfile,
      ...forAzure,
    });
    run(app, process.execPath, 'run-bundle.mjs', pathToFileURL(outfile).href);
  });
}

step('version 3 of the OpenTelemetry SDK', () => {
  run(
    install('otel', tarball, '@opentelemetry/api@~1.10', '@opentelemetry/sdk-logs@~3.1'),
    newerNode,
    'otel-sdk-3.mjs',
  );
});
step('an install from git', () => {
  const folder = install('git', `git+${pathToFileURL(root).href}`, pinned('@azure/functions'));
  run(folder, process.execPath, '--test', 'both-builds.check.mjs');
});
