import type { Readable, Writable } from 'node:stream';

/** What a command reads and writes. The executable passes the process's own; tests pass theirs. */
export interface CommandIo {
  readonly stdin: Readable & { readonly isTTY?: boolean };
  readonly stdout: Writable & { readonly isTTY?: boolean; readonly columns?: number };
  readonly stderr: Writable & { readonly isTTY?: boolean };
  readonly env: NodeJS.ProcessEnv;
}

/** Runs with the arguments that follow its name, and resolves to the exit code. */
export type Command = (args: string[], io: CommandIo) => Promise<number>;

/** The command line is wrong. The message names the cause and the fix; the exit code is 2. */
export class UsageError extends Error {}

/** The exit code of a command that Ctrl+C ended. */
export const INTERRUPTED = 130;
