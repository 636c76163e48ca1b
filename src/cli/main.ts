import manifest from '../../package.json' with { type: 'json' };
import { printable } from '../record/color.ts';
import { type Command, UsageError } from './command.ts';

const COMMANDS = new Map<string, () => Promise<Command>>([
  ['doctor', async () => (await import('./doctor/doctor.ts')).doctor],
  ['view', async () => (await import('./view/view.ts')).view],
]);

const HELP = `Usage: azure-functions-logging <command> [options]

Commands:
  doctor   Explain which logs host.json and the app settings let through
  view     Show records from a pipe, a file or an export from Azure

Examples:
  azure-functions-logging doctor --level debug
  func start | azure-functions-logging view

Run a command with --help for its options. --version prints the version.
`;

/** Runs the command that the first argument names. */
export const main: Command = async ([name, ...args], io) => {
  if (name === '--help' || name === '-h' || name === 'help') {
    io.stdout.write(HELP);
    return 0;
  }
  if (name === '--version') {
    io.stdout.write(`${manifest.version}\n`);
    return 0;
  }
  const load = COMMANDS.get(name ?? '');
  if (!load) {
    io.stderr.write(name === undefined ? HELP : `Unknown command "${printable(name)}".\n\n${HELP}`);
    return 2;
  }
  try {
    return await (await load())(args, io);
  } catch (error) {
    if (!isUsageError(error)) throw error;
    const message = error.message.split('\n').map(printable).join('\n');
    io.stderr.write(`${message}\nSee azure-functions-logging ${name} --help.\n`);
    return 2;
  }
};

function isUsageError(error: unknown): error is Error {
  if (error instanceof UsageError) return true;
  return error instanceof Error && 'code' in error && String(error.code).startsWith('ERR_PARSE_ARGS');
}
