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

/** The TypeScript samples under that heading of the page. */
export function samplesUnder(heading) {
  const section = SECTIONS.find((each) => each.startsWith(heading));
  return [...section.matchAll(/^```ts\n(.*?)^```$/gms)].map(([, sample]) => sample);
}

/** Imports a sample, with the library taken from the source. */
export async function importSample(sample) {
  const source = sample.replace(/'azure-functions-logging(\/\w+)?'/g, "'../../src$1/index.ts'");
  const tsconfigRaw = { compilerOptions: { experimentalDecorators: true } };
  const file = join(FOLDER, `${process.pid}-${loaded++}.js`);
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, (await transform(source, { loader: 'ts', tsconfigRaw })).code);
  onTestFinished(() => rmSync(file));
  return import(file);
}

async function startWith(sample) {
  const host = startApp(null);
  await importSample(sample);
  return host;
}

/** Starts a test host with the recipe under that heading. */
export const load = (heading) => startWith(samplesUnder(heading)[0]);

/** Starts a test host with that app from examples/frameworks. */
export const loadFramework = (name) => startWith(readFileSync(join(ROOT, `examples/frameworks/${name}.ts`), 'utf8'));

export async function serve(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

export const numbers = Array.from({ length: COUNT }, (_, n) => n);
export const atOnce = (work) => Promise.all(numbers.map(work));
