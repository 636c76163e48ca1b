// Logs each case of a redaction corpus through the built package. Usage: node .ci/check-redaction.mjs <cases.jsonl>
import { readFileSync } from 'node:fs';
import { getLogger, setupLogging } from 'azure-functions-logging';
import { captureLogs, resetLogging } from 'azure-functions-logging/testing';

const cases = readFileSync(process.argv[2], 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const strings = (value) =>
  typeof value === 'object' && value !== null ? Object.entries(value).flat().flatMap(strings) : `${value}`;

let failures = 0;
for (const { name, message, fields, error, hide, keep, pii = false } of cases) {
  resetLogging();
  setupLogging({ redact: { pii } });
  const { lines, records } = captureLogs();
  if (error === undefined) getLogger().info(message, fields);
  else getLogger().exception(message, new Error(error), fields);

  const text = [lines[0], ...strings(records[0])].join('\n');
  const wrong = [...hide.filter((secret) => text.includes(secret)), ...keep.filter((word) => !text.includes(word))];
  if (wrong.length > 0) console.error(`${name}: ${JSON.stringify(wrong)} in ${lines[0]}`);
  failures += Math.sign(wrong.length);
}
console.log(`redaction is right on ${cases.length - failures} of ${cases.length} cases`);
process.exitCode = failures > 0 ? 1 : 0;
