// Starts programs in the same way on Linux, macOS and Windows.
import { execFile, spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { promisify } from 'node:util';

/** The command that a package installed in `folder` provides. */
export const tool = (name, folder = '.') => resolve(folder, 'node_modules/.bin', name);

// A batch file that is found on the PATH under a quoted name cannot find its own folder, so plain words stay bare.
const quoted = (word) => (/^[\w.-]+$/.test(word) ? word : `"${word}"`);

/** The arguments for `spawn`. On Windows, npm and the commands that it installs are batch files, which need a shell. */
function spawning(cwd, command, args) {
  return process.platform === 'win32' && !command.endsWith('.exe')
    ? [[`${command}.cmd`, ...args].map(quoted).join(' '), [], { cwd, encoding: 'utf8', shell: true }]
    : [command, args, { cwd, encoding: 'utf8' }];
}

/** Returns what the program printed. If it fails, the error holds all of its output. */
export function run(cwd, command, ...args) {
  const { status, stdout, stderr, error } = spawnSync(...spawning(cwd, command, args));
  if (error) throw error;
  if (status !== 0) throw new Error(`${[command, ...args].join(' ')} failed with code ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** Runs the program in the background. The promise rejects if it fails. */
export function start(cwd, command, ...args) {
  return promisify(execFile)(...spawning(cwd, command, args));
}
