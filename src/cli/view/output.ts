import { once } from 'node:events';
import type { CommandIo } from '../command.ts';
import type { Progress } from './progress.ts';

const WRITE_SIZE = 64 * 1024;

/** Prints lines no faster than the reader takes them. */
interface Output {
  /** Waits its turn, then takes `lines` one by one, so a generator never runs ahead of the reader. */
  print(lines: Iterable<string>): Promise<void>;
  /** Prints unless other output is under way. A failure is left for the next `print` to report. */
  offer(lines: Iterable<string>): void;
}

/** The output on `stdout`, which on a terminal shares its last line with the progress bar. */
export function output(stdout: CommandIo['stdout'], bar: Progress): Output {
  let turn = Promise.resolve();
  let queued = 0;

  async function write(text: string): Promise<void> {
    if (stdout.isTTY) bar.clear();
    if (!stdout.write(text)) await once(stdout, 'drain');
  }

  async function writeAll(lines: Iterable<string>): Promise<void> {
    let text = '';
    for (const line of lines) {
      text += `${line}\n`;
      if (text.length < WRITE_SIZE) continue;
      await write(text);
      text = '';
    }
    if (text !== '') await write(text);
    queued--;
  }

  function print(lines: Iterable<string>): Promise<void> {
    queued++;
    turn = turn.then(() => writeAll(lines));
    return turn;
  }

  function offer(lines: Iterable<string>): void {
    if (queued === 0) print(lines).catch(() => {});
  }

  return { print, offer };
}
