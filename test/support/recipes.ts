import { once } from 'node:events';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { transform } from 'esbuild';
import { onTestFinished } from 'vitest';
import { startApp } from './app.ts';
import { ROOT } from './process.ts';

export const SECTIONS = readFileSync(join(ROOT, 'docs/recipes.md'), 'utf8').split(/^## /m).slice(1);
const FOLDER = join(ROOT, '.cache/recipes');
export const COUNT = 30;
let loaded = 0;

/** Starts a test host and loads the code under that heading of the page, with the library taken from the source. */
export async function load(heading) {
  const [, sample] = /^```ts\n(.*?)^```$/ms.exec(SECTIONS.find((section) => section.startsWith(heading)));
  const source = sample.replace(/'azure-functions-logging(\/\w+)?'/g, "'../../src$1/index.ts'");
  const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
  const file = join(FOLDER, `${process.pid}-${loaded++}.js`);
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, (await transform(source, { loader: 'ts', tsconfigRaw })).code);
  onTestFinished(() => rmSync(file));
  const host = startApp(null);
  await import(file);
  return host;
}

export async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

export const numbers = Array.from({ length: COUNT }, (_, n) => n);
export const atOnce = (work) => Promise.all(numbers.map(work));
