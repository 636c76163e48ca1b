// Starts programs in the same way on Linux, macOS and Windows.
import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

/** The command that a package installed in `folder` provides. */
export const tool = (name, folder = '.') => resolve(folder, 'node_modules/.bin', name);

// A batch file that is found on the PATH under a quoted name cannot find its own folder, so plain words stay bare.
const quoted = (word) => (/^[\w.-]+$/.test(word) ? word : `"${word}"`);

/** Returns what the program printed. If it fails, the error holds all of its output. */
export function run(cwd, command, ...args) {
  const options = { cwd, encoding: 'utf8' };
  // On Windows, npm and the commands that it installs are batch files, which only a shell can start.
  const { status, stdout, stderr, error } =
    process.platform === 'win32' && !command.endsWith('.exe')
      ? spawnSync([`${command}.cmd`, ...args].map(quoted).join(' '), { ...options, shell: true })
      : spawnSync(command, args, options);
  if (error) throw error;
  if (status !== 0) throw new Error(`${[command, ...args].join(' ')} failed with code ${status}:\n${stdout}${stderr}`);
  return stdout;
}
