// Draws docs/view.svg from the real output of `view --group` for the example app, and docs/report.png from the page of
// `view --html` for generated bookings. Needs dist/, Chromium, pngquant and Node 22.18 or later.
// Usage: node scripts/picture.mjs [--records FILE] [--cli FILE] [--out FILE]
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { bookings } from '../src/cli/view/fixtures/bookings.ts';
import { launch } from '../src/cli/view/fixtures/chromium.mjs';

const ROOT = new URL('..', import.meta.url);
const ARGS = ['view', '--group', ...['order', 'quote', 'pack'].flatMap((name) => ['--function', name])];
const COMMAND = `npx azure-functions-logging ${ARGS.join(' ')}`;
const COLUMNS = 112;
const MAX_ROWS = 52;
const [FONT_SIZE, CELL_WIDTH, ROW_HEIGHT, MARGIN] = [13, 7.8, 19, 20];
const FOREGROUND = '#e6edf3';
const STYLES = {
  1: 'font-weight="bold"',
  2: 'fill="#8b949e"',
  31: 'fill="#ff7b72"',
  32: 'fill="#56d364"',
  33: 'fill="#e3b341"',
  34: 'fill="#79c0ff"',
  35: 'fill="#d2a8ff"',
  36: 'fill="#56d4dd"',
  '1;97;41': 'fill="#ff7b72" font-weight="bold"',
};
const AS_TERMINAL = `data:text/javascript,Object.assign(process.stdout, { isTTY: true, columns: ${COLUMNS} })`;
const OTHERS_FRAME = /^\s+at (?!.*examples\/)/;

const inRoot = (path) => fileURLToPath(new URL(path, ROOT));
const { values } = parseArgs({
  options: {
    records: { type: 'string' },
    cli: { type: 'string', default: inRoot('dist/cli.mjs') },
    out: { type: 'string', default: inRoot('docs/view.svg') },
  },
});

function node(args, options) {
  return execFileSync(process.execPath, args, { encoding: 'utf8', ...options });
}

/** Makes the paths in a stack relative, and keeps only the example app's own frames. */
function shortenStack(line) {
  const record = JSON.parse(line);
  if (!record.exception) return line;
  const relative = record.exception.replaceAll(ROOT.href, '').replaceAll(inRoot('.'), '').replaceAll('\\', '/');
  const kept = relative.split('\n').filter((frame) => !OTHERS_FRAME.test(frame));
  return JSON.stringify({ ...record, exception: kept.join('\n') });
}

/** Each word gets its own place and length, so that columns line up in whatever font the reader has. */
function drawRows(rows) {
  let style = '';
  return rows.map((row, index) => {
    let column = 0;
    let words = '';
    for (const [token, code] of row.matchAll(/\x1b\[([\d;]*)m| +|[^ \x1b]+/g)) {
      if (code !== undefined) {
        style = STYLES[code] ? ` ${STYLES[code]}` : '';
        continue;
      }
      const { length } = [...token];
      const place = `x="${(MARGIN + column * CELL_WIDTH).toFixed(1)}" textLength="${(length * CELL_WIDTH).toFixed(1)}"`;
      const escaped = token.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
      if (token.trim()) words += `<text ${place}${style}>${escaped}</text>`;
      column += length;
    }
    return words && `<g transform="translate(0 ${MARGIN + FONT_SIZE + index * ROW_HEIGHT})">${words}</g>\n`;
  });
}

const records = values.records ? readFileSync(values.records, 'utf8') : node([inRoot('examples/demo.mjs'), '--json']);
const shown = node(['--import', AS_TERMINAL, values.cli, ...ARGS], {
  input: records.trim().split('\n').map(shortenStack).join('\n'),
  env: { ...process.env, FORCE_COLOR: '1', TZ: 'UTC' },
});
if (shown.includes(inRoot('.'))) throw new Error('The output holds a path of this computer.');
const rows = [`\x1b[2m$\x1b[0m ${COMMAND}`, '', ...shown.trimEnd().split('\n')];
if (rows.length > MAX_ROWS) throw new Error(`${rows.length} rows are too many for a README; the limit is ${MAX_ROWS}.`);

const width = Math.ceil(2 * MARGIN + COLUMNS * CELL_WIDTH);
const height = 2 * MARGIN + rows.length * ROW_HEIGHT;
writeFileSync(
  values.out,
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img">
<title>Output of view --group: a timeline for each invocation, then a summary for each function</title>
<rect width="${width}" height="${height}" rx="8" fill="#0d1117"/>
<g font-family="Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="${FONT_SIZE}" fill="${FOREGROUND}">
${drawRows(rows).join('')}</g>
</svg>
`,
);
console.log(`Wrote ${values.out}: ${rows.length} rows.`);

mkdirSync(inRoot('.cache'), { recursive: true });
writeFileSync(inRoot('.cache/bookings.log'), [...bookings(240)].join('\n'));
node([values.cli, 'view', inRoot('.cache/bookings.log'), '--html', inRoot('.cache/report.html')]);
const browser = await launch();
const page = await browser.newPage({ viewport: { width: 1280, height: 988 }, timezoneId: 'UTC', locale: 'en-US' });
await page.goto(new URL('.cache/report.html', ROOT).href);
await page.waitForSelector('canvas');
const input = await page.screenshot();
await browser.close();
// The picture ships in the package, and a small palette makes it a third of the size.
writeFileSync(inRoot('docs/report.png'), execFileSync('pngquant', ['--nofs', '48', '-'], { input }));
console.log('Wrote docs/report.png.');
