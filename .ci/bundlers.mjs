// Each bundler with the least that a Node app needs, and no setting for this package. Each builds `entry` into
// `folder` and returns the file to run. `@azure/functions` is left out, since it needs settings of its own.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import commonjs from '@rollup/plugin-commonjs';
import { nodeResolve } from '@rollup/plugin-node-resolve';
import { build } from 'esbuild';
import { rollup } from 'rollup';
import webpack from 'webpack';

const AZURE = '@azure/functions';
const formatOf = (entry) => (entry.endsWith('.mjs') ? 'esm' : 'cjs');

async function withEsbuild(entry, folder, format) {
  const outfile = join(folder, format === 'esm' ? 'app.mjs' : 'app.cjs');
  const options = { bundle: true, minify: true, platform: 'node', external: [AZURE] };
  const { warnings } = await build({ entryPoints: [entry], outfile, format, ...options });
  assert.deepEqual(warnings, []);
  return outfile;
}

export const BUNDLERS = {
  esbuild: (entry, folder) => withEsbuild(entry, folder, formatOf(entry)),
  'esbuild to CommonJS': (entry, folder) => withEsbuild(entry, folder, 'cjs'),
  async webpack(entry, path) {
    const output = { path, filename: 'app.cjs' };
    const externals = { [AZURE]: `commonjs ${AZURE}` };
    const stats = await promisify(webpack)({ mode: 'production', target: 'node', entry, output, externals });
    assert(!stats.hasErrors() && !stats.hasWarnings(), stats.toString());
    return join(path, 'app.cjs');
  },
  async rollup(input, dir) {
    // The host.json checker needs the core, which loads it on demand. Rollup calls that a circle, and handles it.
    const onwarn = ({ code, message }) => assert.equal(code, 'CIRCULAR_DEPENDENCY', message);
    const bundle = await rollup({ input, external: [AZURE], plugins: [nodeResolve(), commonjs()], onwarn });
    await bundle.write({ dir, format: formatOf(input), entryFileNames: `app${extname(input)}` });
    return join(dir, `app${extname(input)}`);
  },
  ncc(entry, folder) {
    const command = createRequire(import.meta.url).resolve('@vercel/ncc/dist/ncc/cli.js');
    execFileSync(process.execPath, [command, 'build', entry, '--out', folder, '--external', AZURE, '--quiet']);
    return join(folder, `index${extname(entry)}`);
  },
};
