// Compares `doctor --json` with the levels that the real .NET logging filter gave for a set of host.json files.
// Usage: node .ci/check-host-json.mjs [path to the built command]
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';

const root = fileURLToPath(new URL('..', import.meta.url));
const cli = process.argv[2] ?? join(root, 'dist/cli.mjs');
const samples = join(root, '../shared/host-json');
const cases = Object.entries(JSON.parse(readFileSync(join(samples, 'expected.json'), 'utf8')));
const app = mkdtempSync(join(tmpdir(), 'host-json-'));

function differs([name, expected]) {
  copyFileSync(join(samples, name), join(app, 'host.json'));
  const settings = join(samples, name.replace(/\.json$/, '.env.json'));
  const args = [
    ...Object.keys(expected.functions ?? {}).flatMap((functionName) => ['--function', functionName]),
    ...(existsSync(settings) ? ['--settings', settings] : []),
  ];
  const run = spawnSync(process.execPath, [cli, 'doctor', app, '--json', ...args], { encoding: 'utf8', env: {} });
  const { findings: _, ...actual } = JSON.parse(run.stdout || '{}');
  const isOpen = (level) => ['Trace', 'Debug', 'Information'].includes(level);
  const status = !expected.invalid && Object.values(expected.functions).every(isOpen) ? 0 : 1;
  if (isDeepStrictEqual(actual, expected) && run.status === status) return false;
  console.error(`${name}\n  expected exit ${status} ${JSON.stringify(expected)}`);
  console.error(`  got      exit ${run.status} ${JSON.stringify(actual)}\n${run.stderr}`);
  return true;
}

try {
  const failures = cases.filter(differs).length;
  console.log(`doctor agrees on ${cases.length - failures} of ${cases.length} host.json files`);
  process.exitCode = failures > 0 || cases.length === 0 ? 1 : 0;
} finally {
  rmSync(app, { recursive: true });
}
