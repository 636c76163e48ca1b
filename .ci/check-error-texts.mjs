// A mask must not hide why a call failed. This takes the error texts out of the installed clients, servers and
// validators, logs each after a prefix that ends in a sensitive word, and counts the ones that get a mask.
// Usage: node .ci/check-error-texts.mjs [--list]
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { STATUS_CODES } from 'node:http';
import { getSystemErrorMap } from 'node:util';
import { getLogger, setupLogging } from 'azure-functions-logging';

const PACKAGES = [
  '@azure @typespec durable-functions @opentelemetry axios follow-redirects got http2-wrapper superagent form-data',
  'pg pg-pool pg-protocol pg-connection-string pgpass mysql2 generic-pool piscina workerpool',
  '@nestjs express body-parser raw-body cookie fastify @fastify hono formidable zod ajv validator js-yaml',
].flatMap((line) => line.split(' '));
const PREFIXES = [
  'Failed to reset password:',
  'Failed to read secret:',
  'Failed to get token:',
  'Failed to validate API key:',
];
const MAX_SHARE = 0.01;
/** Fewer texts than this means that the search below has stopped working. */
const MIN_TEXTS = 1500;
const THROWN =
  /(?:(?:Error|Exception|super|reject|assert\w*)\(|\b(?:message|msg|error)\s?[:=])\s*(?:'[A-Z_]+',\s*)?(['"`])((?:\\.|(?!\1)[^\\\n]){6,300})\1/g;
/** What a template's placeholders are filled with, in turn. */
const VALUES = ['orders', '404', 'db.example.net', 'undefined', 'orderId', '30000'];

const texts = new Set(Object.entries(STATUS_CODES).flatMap(([status, text]) => [text, `${status} ${text}`]));
for (const [code, text] of getSystemErrorMap().values())
  texts.add(`${code}: ${text}`).add(`connect ${code} 10.0.0.4:443`);
let filled = 0;
for (const name of PACKAGES) {
  const folder = new URL(`../node_modules/${name}/`, import.meta.url);
  for (const file of readdirSync(folder, { recursive: true }).sort()) {
    if (!/\.[cm]?js$/.test(file) || /\.min\.|(?:^|[\\/])tests?[\\/]/.test(file)) continue;
    const path = new URL(file, folder);
    const source = statSync(path).isFile() ? readFileSync(path, 'utf8') : '';
    for (const [, , text] of source.matchAll(THROWN))
      if (text.trim().includes(' ')) texts.add(text.replace(/\\(["'`])/g, '$1'));
  }
}
const messages = [...texts].map((text) => text.replace(/\$\{[^}]*\}|%s/g, () => VALUES[filled++ % VALUES.length]));

let last;
setupLogging({ sinks: [{ write: (entry) => (last = entry.line) }], redact: { settings: false } });
let isRight = messages.length >= MIN_TEXTS;
for (const prefix of PREFIXES) {
  const masked = messages.filter((message) => {
    getLogger().error(`${prefix} ${message}`);
    const isMasked = last.includes('[REDACTED]');
    if (isMasked && process.argv.includes('--list')) console.log(`${message}\n  ${JSON.parse(last).message}`);
    return isMasked;
  });
  const share = masked.length / messages.length;
  console.log(`${prefix} ${masked.length} of ${messages.length} error texts get a mask (${(share * 100).toFixed(2)}%)`);
  isRight &&= share < MAX_SHARE;
}
process.exitCode = isRight ? 0 : 1;
