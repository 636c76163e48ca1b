import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { line } from './fixtures/samples.ts';

const CLI = fileURLToPath(new URL('../../../dist/cli.mjs', import.meta.url));
const MANY_BLOCKS = Array.from({ length: 6000 }, (_, id) => line({ invocation_id: `id-${id}` })).join('\n');
const MANY_LINES = `${'a line that passes through '.repeat(4)}\n`.repeat(20_000);

// On Windows, `kill` ends a process outright, so it cannot play Ctrl+C.
it.skipIf(process.platform === 'win32').each([
  ['the input is still open', MANY_LINES, false],
  ['the input has ended', MANY_BLOCKS, true],
])('Ctrl+C ends --group while nobody reads its output and %s', { timeout: 60_000 }, async (_name, input, ends) => {
  const child = spawn(process.execPath, [CLI, 'view', '--group']);
  try {
    child.stdin.on('error', () => {});
    child.stdin.write(input);
    if (ends) child.stdin.end();
    await once(child.stdout, 'readable');
    child.kill('SIGINT');
    const [code, signal] = await once(child, 'exit');
    expect(code === 130 || signal === 'SIGINT').toBe(true);
  } finally {
    child.kill('SIGKILL');
  }
});
