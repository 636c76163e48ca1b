// Worst inputs: time against text length for each detector, time for huge values, and memory under endless names.
import assert from 'node:assert/strict';
import { addSecret, getLogger, RateLimitFilter, setupLogging } from 'azure-functions-logging';
import { cpu, heapMb, median, printTable, verdict } from './measure.mjs';
import { invoke } from './worker.mjs';

let lines = 0;
setupLogging({
  redact: { pii: true, patterns: ['card holder'] },
  checkHostJson: false,
  sinks: [{ write: () => lines++ }],
});
const log = getLogger();
// One that escapes can hide, so that every text with an escape is decoded, and one that is found again and again.
for (const value of ['fake!Horse7&Staple', 'abababababab']) addSecret(value);

async function milliseconds(work) {
  const times = [];
  for (let round = 0; round < 5; round++) {
    const start = cpu();
    await work();
    times.push((cpu() - start) / 1000);
  }
  return median(times);
}

// A start, then a unit repeated: text that nearly matches a detector again and again, or once and for long.
const WORST = [
  ...['%25', '%21', '\\\\', '&amp;', 'ab', 'fake%21Horse7%26Staple'].map((unit) => ['', unit]),
  ...[
    'card holder is ',
    'card holder a is a ',
    'c a r d ',
    'arn:a:secret:',
    'auth=a',
    'auth=a:',
    '[',
    '[a"',
    'A_A=',
  ].map((unit) => ['', unit]),
  ...['A', '_a', 'A ', ' ', 'key_'].map((unit) => ['', `${unit.repeat(5000)}"=`]),
  ['/secrets/ ', '"value":"a",'],
  ...[
    'password: |\n ',
    'a: aaaaaaaaaaaa ',
    'key=a\\/',
    "PASSWORD '",
    ' -u a:',
    '%3A%2F%2Fa%3A',
    ',"token","a',
    ' --key ',
    'API key ',
    '/bot123456:',
  ].map((unit) => ['', unit]),
  ...['HttpOnly ', 'a, '].map((unit) => ['Cookie: a=1; ', unit]),
  ...[
    '=',
    ':',
    'a=',
    'key=',
    'a b=',
    'code=a',
    '?code=',
    'password=',
    'password: ',
    'token: a ',
    'value=',
    '%3D',
    '\\u003d',
  ].map((unit) => ['', unit]),
  ...[
    'password="',
    "password='\n",
    'password=\\"',
    'password={',
    'password=[',
    'password=[]',
    ';password=a ',
    'password=a;',
  ].map((unit) => ['', unit]),
  ...['\\', '"', '""', '}}', 'a ', ';', ',a', '&', '[', '\\"'].flatMap((unit) =>
    ['password=', 'password="', '"password":{'].map((start) => [start, unit]),
  ),
  ...['a=1; ', 'a', ' '].map((unit) => ['Cookie: ', unit]),
  ...[
    'Authorization: a=',
    'Authorization: Digest a="',
    'Bearer ',
    'Bearer a',
    'Basic ',
    'Basic aaaaaaaa ',
    'SharedKey a',
  ].map((unit) => ['', unit]),
  ...['a://', 'a://a:', 'a://a:@', 'a://a:a@a', 'a:\\/\\/'].map((unit) => ['', unit]),
  ...['a', '@', ':', 'a.'].map((unit) => ['a://a:', unit]),
  ...[
    'eyJ',
    ' eyJ',
    '-eyJaaaaaaaa',
    'eyJaaaaaaaa.',
    '-----BEGIN PRIVATE KEY-----',
    '-----BEGIN ',
    'ghp_',
    '_npm_',
    '-sk-a',
    'AKIA',
    ' SG.',
    'AzFu',
    '+ASt',
    '8Q~',
  ].map((unit) => ['', unit]),
  ...['<a', '<a ', '<key>', '<password>'].map((unit) => ['</', unit]),
  ...['--', ' --a', ' --password ', '["', '["a",', '[ ', '["token","', 'name="'].map((unit) => ['form-data ', unit]),
  ...['@', 'a@', '@a.', 'a@a.aa', '1', '4111 ', '1.', '1:', 'a:', '+1 ', 'GB82 ', '(111) '].map((unit) => ['', unit]),
];

// A log call cuts long text first. A thrown error is searched whole, so it shows the detectors' own growth.
const scan = (text) =>
  milliseconds(() => invoke(0, () => Promise.reject(Object.assign(new Error(text), { stack: '' }))));
const growth = [];
for (const [start, unit] of WORST) {
  const text = (length) => start + unit.repeat(length / unit.length);
  const [short, long] = [await scan(text(50_000)), await scan(text(400_000))];
  growth.push({
    input: JSON.stringify(`${`${start}${unit}`.slice(0, 40)}…`),
    ratio: long / Math.max(short, 0.2),
    perChar: (long * 1e6) / 400_000,
  });
}
const steepest = growth.toSorted((a, b) => b.ratio - a.ratio)[0];
const slowest = growth.toSorted((a, b) => b.perChar - a.perChar)[0];

const HUGE = {
  'A 10 MB string': 'password=a '.repeat(1e6),
  'A million-element array': Array.from({ length: 1e6 }, (_, n) => ({ n })),
  'A graph with 3⁶⁰ paths': Array.from({ length: 60 }).reduce((node) => ({ a: node, b: node, c: node }), {}),
};
const hugeRows = [];
for (const [name, value] of Object.entries(HUGE))
  hugeRows.push([name, `${(await milliseconds(() => log.info('m', { value }))).toFixed(1)} ms`, 'milliseconds']);

for (let n = 0; n < 250; n++) addSecret(`fake-token-${n}-0123456789abcdef`);
let added = 0;
const addOne = await milliseconds(() => {
  addSecret(`fake-other-token-${added++}`);
  log.info('m');
});
hugeRows.push([
  '`addSecret` with a new value and one record, with 250 values known',
  `${addOne.toFixed(1)} ms`,
  'milliseconds',
]);

getLogger().addFilter(new RateLimitFilter({ limit: Number.MAX_SAFE_INTEGER }));
async function heapAfter(from, to) {
  const before = lines;
  for (let n = from; n < to; n++) getLogger(`user.${n}`).info(`name${n}=1`, { [`key${n}`]: n });
  assert.equal(lines - before, to - from);
  return heapMb();
}
const [early, late] = [await heapAfter(0, 50_000), await heapAfter(50_000, 500_000)];

printTable(
  ['Worst case', 'Result', 'Target'],
  [
    [
      `Time for 8 times the text, the steepest of ${WORST.length} inputs (\`${steepest.input}\`)`,
      verdict(`× ${steepest.ratio.toFixed(1)}`, steepest.ratio < 24),
      'near 8; quadratic is 64',
    ],
    [`The slowest of them (\`${slowest.input}\`)`, `${Math.round(slowest.perChar)} ns a character`, 'none'],
    ...hugeRows,
    [
      'Heap after 50,000 and 500,000 distinct keys and logger names',
      verdict(`${early.toFixed(1)} and ${late.toFixed(1)} MB`, late - early < 5),
      'flat',
    ],
  ],
);
