import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Starts an ES module in a process of its own. It imports the built package by its name. */
export function startScript(source, env = {}) {
  return spawn(process.execPath, ['--input-type=module', '--eval', source], {
    cwd: ROOT,
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
}

export async function finished(child) {
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { stdout, stderr, code };
}

export const runScript = (source, env = {}) => finished(startScript(source, env));

export const parseLines = (output) =>
  output
    .split(/\r?\n/)
    .filter(Boolean)
    .map((line) => JSON.parse(line));
