import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { ROOT } from './process.ts';

/** A temporary folder for the processes of one test, where their flight recorders keep their files. */
export function newTemp({ onTestFinished }) {
  const folder = mkdtempSync(join(tmpdir(), 'dying-app-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a scenario of a program in test/programs, such as `crashes exit`, in a process of its own. */
export function startScenario(name, args, temp) {
  const [program, scenario] = name.split(' ');
  const argv = [`test/programs/${program}.mjs`, scenario, ...args.map((arg) => JSON.stringify(arg))];
  const env = { PATH: process.env.PATH, TMPDIR: temp, TEMP: temp };
  return spawn(process.execPath, argv, { cwd: ROOT, env, stdio: ['ignore', 'pipe', 'pipe'] });
}

/** Runs a scenario to its end. `records` are those on the console, stdout first, and `sent` those that a sink delivered. */
export async function runScenario(name, args = [], sharedTemp = undefined) {
  const temp = sharedTemp ?? mkdtempSync(join(tmpdir(), 'dying-app-'));
  const child = startScenario(name, args, temp);
  const [stdout, stderr, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (!sharedTemp) rmSync(temp, { recursive: true, force: true });
  const output = `${stdout}\n${stderr}`;
  const parse = (pattern) => [...output.matchAll(pattern)].map(([, json]) => JSON.parse(json));
  return { records: parse(/^(\{.*\})\r?$/gm), sent: parse(/^sent (\{.*\})\r?$/gm), code, signal, output };
}
