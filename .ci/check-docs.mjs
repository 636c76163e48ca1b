// Type-checks every TypeScript sample in the docs, and the example app, against the built package.
// Parses every JSON sample and follows every relative link. The queries have a test of their own.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { run, tool } from './programs.mjs';

const pages = ['.', 'docs', 'examples/orders-app'].flatMap((parent) =>
  readdirSync(parent)
    .filter((name) => name.endsWith('.md'))
    .map((name) => join(parent, name)),
);
const folder = '.cache/docs';
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
cpSync('examples/orders-app/src', `${folder}/example`, { recursive: true });

const anchorsOf = (page) =>
  [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

let samples = 0;
for (const page of pages) {
  const text = readFileSync(page, 'utf8');
  for (const { 1: language, 2: code, index } of text.matchAll(/^ *```(\w*)\n([\s\S]*?)^ *```$/gm)) {
    const line = text.slice(0, index).split('\n').length;
    if (language === 'json') JSON.parse(code);
    else if (language === 'ts')
      writeFileSync(`${folder}/${page.replace(/\W/g, '-')}-${line}.ts`, `${code}\nexport {};\n`);
    else if (language === 'sh') execFileSync('bash', ['-n'], { input: code });
    else if (!['text', 'kql', 'kusto'].includes(language))
      throw new Error(`${page}:${line}: nothing checks a "${language}" sample`);
    samples++;
  }
  for (const [, file, anchor] of text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)) {
    const target = file ? join(dirname(page), file) : page;
    if (!existsSync(target) || (anchor && !anchorsOf(target).includes(anchor)))
      throw new Error(`${page}: broken link to ${file}#${anchor ?? ''}`);
  }
}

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
console.log(`docs: ${samples} samples in ${pages.length} pages`);
