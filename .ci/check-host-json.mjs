// Runs `doctor` on a set of host.json files. Its levels must be those that the real .NET logging filter gave. Then
// `--fix` must leave a file that passes or lacks only app settings, and a second `--fix` must change nothing.
// Usage: node .ci/check-host-json.mjs [path to the built command] [folder with the samples]
import { execFile } from 'node:child_process';
import { chmodSync, copyFileSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';

const root = fileURLToPath(new URL('..', import.meta.url));
const cli = process.argv[2] ?? join(root, 'dist/cli.mjs');
const samples = process.argv[3] ?? join(root, '../shared/host-json');
const cases = Object.entries(JSON.parse(readFileSync(join(samples, 'expected.json'), 'utf8')));
const scratch = mkdtempSync(join(tmpdir(), 'host-json-'));
const counts = { agreed: 0, edited: 0, needSettings: 0, refused: 0, failed: 0 };

/** UTF-16, single quotes and a repeated key are read but not edited. Any other file without a syntax error must be. */
const NOT_EDITABLE = ['made-utf16.json', 'made-single-quotes.json', 'made-duplicate-key.json'];

function doctor(args) {
  return new Promise((resolve) => {
    execFile(process.execPath, [cli, 'doctor', '--json', ...args], { env: {} }, (error, stdout, stderr) => {
      process.stderr.write(stderr);
      resolve({ status: error?.code ?? 0, report: JSON.parse(stdout || '{}') });
    });
  });
}

async function levelFault(args, expected) {
  const functions = Object.keys(expected.functions ?? {}).flatMap((name) => ['--function', name]);
  const { status, report } = await doctor([...args, ...functions]);
  const { findings: _, ...actual } = report;
  const isOpen = (level) => ['Trace', 'Debug', 'Information'].includes(level);
  const wanted = !expected.invalid && Object.values(expected.functions).every(isOpen) ? 0 : 1;
  if (isDeepStrictEqual(actual, expected) && status === wanted) return undefined;
  return `expected exit ${wanted} ${JSON.stringify(expected)}\n  got      exit ${status} ${JSON.stringify(actual)}`;
}

async function fixFault(name, args, path, expected) {
  const original = readFileSync(path);
  const first = await doctor([...args, '--fix']);
  const edited = readFileSync(path);
  if (expected.invalid === 'unparsable' || NOT_EDITABLE.includes(name)) {
    counts.refused++;
    return first.status === 1 && first.report.fixed?.refusal && edited.equals(original) ? undefined : 'not refused';
  }
  const { status, report } = await doctor([...args, '--fix']);
  if (!report.fixed || report.fixed.refusal) return `--fix failed: ${report.fixed?.refusal}`;
  if (!readFileSync(path).equals(edited)) return 'a second --fix changed the file';
  const left = report.findings.filter(
    ({ severity, fix }) => fix?.hostJson || fix?.remove || (severity === 'error' && !fix?.settings),
  );
  if (left.length > 0) return `after --fix: ${JSON.stringify(left)}`;
  if (!edited.equals(original)) counts.edited++;
  if (status !== 0) counts.needSettings++;
  return undefined;
}

async function checkEach(queue) {
  for (const [name, expected] of queue) {
    const path = join(mkdtempSync(join(scratch, 'app-')), 'host.json');
    copyFileSync(join(samples, name), path);
    // The samples may be read-only, and a copy keeps that.
    chmodSync(path, 0o644);
    const settings = join(samples, name.replace(/\.json$/, '.env.json'));
    const args = [path, ...(existsSync(settings) ? ['--settings', settings] : [])];
    const wrongLevels = await levelFault(args, expected);
    if (!wrongLevels) counts.agreed++;
    const fault = wrongLevels ?? (await fixFault(name, args, path, expected));
    if (!fault) continue;
    counts.failed++;
    console.error(`${name}\n  ${fault}`);
  }
}

try {
  const queue = cases.values();
  await Promise.all(Array.from({ length: availableParallelism() }, () => checkEach(queue)));
  console.log(`doctor agrees on ${counts.agreed} of ${cases.length} host.json files`);
  console.log(
    `--fix edited ${counts.edited} and refused ${counts.refused}; ` +
      `${counts.needSettings} still need an app setting, and ${counts.failed} failed`,
  );
  process.exitCode = counts.failed > 0 || cases.length === 0 ? 1 : 0;
} finally {
  rmSync(scratch, { recursive: true });
}
