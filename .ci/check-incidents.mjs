// Runs `view` on logs and exports from incidents, and compares its output with the right result for each.
// Usage: node .ci/check-incidents.mjs FOLDER [path to the built command]
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const [folder, cli = fileURLToPath(new URL('../dist/cli.mjs', import.meta.url))] = process.argv.slice(2);
if (!folder) throw new Error('Name the folder that holds the incidents.');

const FAILURE = /^.*\(Failed, Id=.*\n(?:.*\n)*.*ledger is closed/m;
/** One block with one warning, and a row of the summary that counts one run and that warning. */
const block = (mark, name, outcome) =>
  new RegExp(
    `^${mark} ${name} ${outcome} .*\n.* WARNING .*\n(?: .*\n)?\nfunction.*\n${name} +1 +${mark === '✗' ? 1 : 0} +0 +1 .*\n$`,
  );

const CASES = [
  ['failed-run.log', ['--level', 'error'], FAILURE],
  ['failed-run.log', ['--function', 'refund'], FAILURE],
  ['failure-reason.log', ['--group'], /^✗ invoice .*\n(?: .*\n)* .*template not found/],
  ['exception-rows.csv', [], /^\S+ ERROR .*member table is locked/m],
  ['log-level-column.csv', ['--level', 'error'], /^\S+ ERROR .*mail relay refused us\n$/],
  ['several-lines.csv', [], /^\S.*\n +Error: slot is taken\n +at book .*\n +at handler .*\n$/],
  ['runner-prefix.log', ['--group'], block('✓', 'basket', 'succeeded')],
  ['function-app-logs.ndjson', ['--group'], block('✗', 'quote', 'failed')],
  ['function-app-logs-linux.ndjson', [], /^\S+ WARNING .* order_id=o-1 /],
  ['core-tools-5.log', ['--group'], block('✗', 'order', 'failed')],
  ['linux-log-tail.log', ['--group'], block('✗', 'order', 'failed')],
  ['container-apps.csv', ['--group'], /^✓ charge succeeded .*\n.* ERROR .*card refused/],
  ['level-hides-fatal.log', ['--level', 'error'], /^\S+ FATAL ERROR: .*out of memory$/m],
  ['plain-lines.log', ['--group'], /^✓ basket succeeded .*\n.* basket has 3 items\n/],
  ['local-time.csv', ['--group'], /^✓ charge succeeded .*\n.*card accepted\n.*\+20 ms .*receipt queued\n/],
];

function differs([name, args, expected]) {
  const run = spawnSync(process.execPath, [cli, 'view', join(folder, name), ...args], {
    encoding: 'utf8',
    env: { TZ: 'UTC' },
  });
  if (run.status === 0 && expected.test(run.stdout)) return false;
  console.error(`view ${name} ${args.join(' ')}\n  expected ${expected}\n  got exit ${run.status}`);
  console.error(run.stdout + run.stderr);
  return true;
}

const failures = CASES.filter(differs).length;
console.log(`view gives the right result in ${CASES.length - failures} of ${CASES.length} incidents`);
process.exitCode = failures > 0 ? 1 : 0;
