// Type-checks every TypeScript sample in the docs, and the examples, against the built package. Parses every JSON sample,
// follows every relative link and counts the manual's words. The queries and the recipes have tests of their own.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run, tool } from './programs.mjs';

/** The most words that the README and docs/ may have together, as `wc -w` counts them. */
const MAX_WORDS = 15_000;

const pages = ['.', 'docs', 'bench', 'examples/orders-app'].flatMap((parent) =>
  readdirSync(parent)
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(parent, name)),
);
const folder = '.cache/docs';
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
cpSync('examples/orders-app/src', `${folder}/example`, { recursive: true });
cpSync('examples/frameworks', `${folder}/frameworks`, { recursive: true });

const anchorsOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const problems = [];
let samples = 0;
for (const page of pages) {
  const text = readFileSync(page, 'utf8');
  for (const { 1: language, 2: code, index } of text.matchAll(/^ *```(\w*)\n([\s\S]*?)^ *```$/gm)) {
    const line = text.slice(0, index).split('\n').length;
    try {
      if (language === 'json') JSON.parse(code);
      else if (language === 'ts')
        writeFileSync(`${folder}/${page.replace(/\W/g, '-')}-${line}.ts`, `${code}\nexport {};\n`);
      else if (language === 'sh') execFileSync('bash', ['-n'], { input: code });
      else if (!['text', 'kql', 'kusto'].includes(language)) throw new Error(`nothing checks a "${language}" sample`);
    } catch (error) {
      problems.push(`${page}:${line}: ${error.message}`);
    }
    samples++;
  }
  for (const [, file, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)))
      problems.push(`${page}: broken link to ${file}#${anchor ?? ''}`);
  }
}

const manual = pages.filter((page) => page === 'README.md' || dirname(page) === 'docs');
const words = manual.flatMap((page) => readFileSync(page, 'utf8').match(/\S+/g)).length;
if (words > MAX_WORDS) problems.push(`The manual has ${words} words, and may have ${MAX_WORDS}.`);
for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;

// Stands for the reader's own app, which the testing samples load.
mkdirSync(`${folder}/src`);
writeFileSync(`${folder}/src/index.ts`, 'export {};\n');
const compilerOptions = {
  target: 'ES2023',
  module: 'NodeNext',
  types: ['node'],
  strict: true,
  // For the Nest sample.
  experimentalDecorators: true,
  skipLibCheck: true,
  noEmit: true,
};
writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ compilerOptions }));
run('.', tool('tsc'), '-p', folder);
console.log(`docs: ${samples} samples in ${pages.length} pages, and ${words} words in the manual`);
