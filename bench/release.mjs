// Release 0.2, built from this repository's history, for the benchmarks that compare with it.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const COMMIT = '02e9fb4';
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
export const RELEASE_FOLDER = path('../.cache/release-0.2');

if (!existsSync(`${RELEASE_FOLDER}/dist/index.cjs`)) {
  mkdirSync(RELEASE_FOLDER, { recursive: true });
  const input = execFileSync('git', ['archive', COMMIT], { cwd: path('..'), maxBuffer: 2 ** 28 });
  execFileSync('tar', ['-x'], { cwd: RELEASE_FOLDER, input });
  execFileSync(path('../node_modules/.bin/tsdown'), { cwd: RELEASE_FOLDER });
}

/** Loads one of its entries, such as `index`. It shares no state with today's build. */
export const importRelease = (entry) => import(`../.cache/release-0.2/dist/${entry}.mjs`);
