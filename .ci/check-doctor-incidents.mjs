// Runs `doctor` on small apps from incidents, and compares its report with the right result for each.
// Usage: node .ci/check-doctor-incidents.mjs FOLDER [path to the built command]
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const [folder, cli = fileURLToPath(new URL('../dist/cli.mjs', import.meta.url))] = process.argv.slice(2);
if (!folder) throw new Error('Name the folder that holds the incidents.');

function doctor(app, ...args) {
  const run = spawnSync(process.execPath, [cli, 'doctor', join(folder, app), ...args], { encoding: 'utf8', env: {} });
  assert.equal(run.status, 0, `${app}\n${run.stdout}${run.stderr}`);
  return run.stdout;
}

const CASES = {
  'stale-key': (text) => assert.match(text, /^warning +There are rules for oldExport, but no such function/m),
  'misplaced-sampling': (text) =>
    assert.deepEqual(text.match(/"excludedTypes": "[^"]*"/g), ['"excludedTypes": "Exception;Trace"']),
  'dotted-setting'(_text, app) {
    const text = doctor(app, '--settings', join(folder, app, 'settings.json'));
    assert.deepEqual(text.match(/Host\.Results(": "|=)\w+/g), [
      'Host.Results": "Information',
      'Host.Results=Information',
    ]);
  },
  'otel-quiet'(text) {
    assert.ok(text.includes('{"logging":{"OpenTelemetry":{"logLevel":{"Function.health":"Warning"}}}}'), text);
    assert.doesNotMatch(text, /"Function.health": "Information"|requests table/);
  },
  'named-by-constant'(text) {
    assert.match(text, /^ {2}pack +Information/m);
    assert.match(text, /^warning +There are rules for oldImport, but no such function/m);
  },
};

for (const [app, check] of Object.entries(CASES)) check(doctor(app), app);
console.log(`doctor gives the right result in all ${Object.keys(CASES).length} incidents`);
