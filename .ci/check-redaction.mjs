// Logs each case of a redaction corpus through the built package. A case with fields is also logged as JSON text and as
// inspected text, which must come out the same. Usage: node .ci/check-redaction.mjs <cases.jsonl>...
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { getLogger, setupLogging } from 'azure-functions-logging';
import { captureLogs, resetLogging } from 'azure-functions-logging/testing';

const cases = process.argv.slice(2).flatMap((file) =>
  readFileSync(file, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line)),
);
const strings = (value) =>
  typeof value === 'object' && value !== null ? Object.entries(value).flat().flatMap(strings) : `${value}`;

/** What is wrong with the record of one call. */
function faults({ error, hide, keep, pii = false }, message, fields) {
  resetLogging();
  setupLogging({ redact: { pii } });
  const { lines, records } = captureLogs();
  if (error === undefined) getLogger().info(message, fields);
  else getLogger().exception(message, new Error(error), fields);

  const text = [lines[0], ...strings(records[0])].join('\n');
  const wrong = [...hide.filter((secret) => text.includes(secret)), ...keep.filter((word) => !text.includes(word))];
  return wrong.length > 0 ? [`${JSON.stringify(wrong)} in ${lines[0]}`] : [];
}

let failures = 0;
for (const each of cases) {
  const { name, message, fields, env = {} } = each;
  Object.assign(process.env, env);
  const texts = fields ? [JSON.stringify(fields), inspect(fields, { depth: null, colors: true })] : [];
  const found = [...faults(each, message, fields), ...texts.flatMap((text) => faults(each, `${message} ${text}`))];
  for (const key of Object.keys(env)) delete process.env[key];
  for (const fault of found) console.error(`${name}: ${fault}`);
  failures += Math.sign(found.length);
}
console.log(`redaction is right on ${cases.length - failures} of ${cases.length} cases`);
process.exitCode = failures > 0 ? 1 : 0;
