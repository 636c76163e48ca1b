#!/usr/bin/env node
import { INTERRUPTED } from './command.ts';
import { main } from './main.ts';

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // The reader has what it wants, as with `| head`.
  if (error.code === 'EPIPE') process.exit();
  throw error;
});

process.exitCode = await main(process.argv.slice(2), process);
// Output that nobody reads keeps a process alive, and after Ctrl+C it must not.
if (process.exitCode === INTERRUPTED) setTimeout(() => process.exit(), 500).unref();
