// Installs the package outside the checkout, from a tarball and from a git URL, and uses it as an app would.
// Usage: node .ci/check-package.mjs [a node binary of version 22 or later, if this one is older]
import assert from 'node:assert/strict';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BUNDLERS } from './bundlers.mjs';
import { run, start, tool } from './programs.mjs';

const root = process.cwd();
const newerNode = resolve(process.argv[2] ?? process.execPath);
const { devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const scratch = mkdtempSync(join(tmpdir(), 'package-check-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

const pinned = (name) => `${name}@${devDependencies[name]}`;

function step(name, work) {
  work();
  console.log(`package: ${name}`);
}

const INSTALL = ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund'];

function newApp(name) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  cpSync('test/consumer', folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  return folder;
}

function install(name, ...packages) {
  const folder = newApp(name);
  run(folder, ...INSTALL, ...packages);
  return folder;
}

// npm builds a package from git with all of its development dependencies. That is slow, so it runs beside the rest.
const fromGit = newApp('git');
const installingFromGit = start(fromGit, ...INSTALL, `git+${pathToFileURL(root).href}`, pinned('@azure/functions'));

run(root, 'npm', 'pack', '--pack-destination', scratch);
const tarball = join(scratch, readdirSync(scratch)[0]);
step('publint', () => run(root, tool('publint'), 'run', tarball, '--strict'));
step('arethetypeswrong', () => run(root, tool('attw'), tarball));

const app = install('tarball', tarball, pinned('@azure/functions'), pinned('vitest'));
step('node:test, with both builds', () => run(app, process.execPath, '--test', 'both-builds.check.mjs'));
step('jest', () => run(app, tool('jest'), '--testRegex', 'jest.check.cjs'));
step('vitest', () => {
  writeFileSync(join(app, 'vitest.config.mjs'), "export default { test: { include: ['vitest.check.mjs'] } };");
  for (const pool of ['forks', 'threads']) run(app, tool('vitest', app), 'run', '--pool', pool);
});
step('the command', () => {
  const command = tool('azure-functions-logging', app);
  assert.equal(JSON.parse(run(app, command, 'doctor', '--json', '--function', 'order')).functions.order, 'Information');
  writeFileSync(
    join(app, 'lines.ndjson'),
    run(app, process.execPath, '-e', "require('azure-functions-logging').getLogger('a').info('hello')"),
  );
  assert.match(run(app, command, 'view', 'lines.ndjson'), /INFO +a hello/);
  assert.match(run(app, command, 'view', 'lines.ndjson', '--html', 'report.html'), /^Wrote report.html: 1 record/);
});
step('the main entry loads the core and no dependency', () => {
  const loaded =
    "require('azure-functions-logging').setupLogging(); Object.keys(require.cache).map((file) => path.basename(file)).join()";
  assert.equal(run(app, process.execPath, '-p', loaded), 'index.cjs,core.cjs\n');
});
step('the package holds one copy of the core', () => {
  const dist = join(app, 'node_modules/azure-functions-logging/dist');
  const files = readdirSync(dist, { recursive: true }).filter((file) => /^(?!cli).*\.[cm]js$/.test(file));
  const copies = files.filter((file) =>
    /\.state\.v\d|class Redactor|Redactor = class/.test(readFileSync(join(dist, file), 'utf8')),
  );
  assert.deepEqual(copies, ['core.cjs']);
});

// Bundles run where nothing but `@azure/functions` is installed.
const bundles = join(scratch, 'bundles');
mkdirSync(join(bundles, 'node_modules'), { recursive: true });
symlinkSync(join(app, 'node_modules/@azure'), join(bundles, 'node_modules/@azure'), 'junction');
for (const [name, bundle] of Object.entries(BUNDLERS)) {
  for (const entry of ['bundle-entry.mjs', 'bundle-entry.cjs']) {
    const file = await bundle(join(app, entry), join(bundles, `${name}-${entry}`.replace(/\W/g, '-')));
    step(`${name}, from ${entry}`, () => run(app, process.execPath, 'run-bundle.mjs', pathToFileURL(file).href));
  }
}

step('version 3 of the OpenTelemetry SDK', () => {
  run(
    install('otel', tarball, '@opentelemetry/api@~1.10', '@opentelemetry/sdk-logs@~3.1'),
    newerNode,
    'otel-sdk-3.mjs',
  );
});
await installingFromGit;
step('an install from git', () => run(fromGit, process.execPath, '--test', 'both-builds.check.mjs'));
