import { once } from 'node:events';
import type { CommandIo } from '../command.ts';
import type { Progress } from './progress.ts';

const WRITE_SIZE = 64 * 1024;
/** After Ctrl+C, a reader that takes nothing for this long is no longer waited for. */
const PATIENCE_MS = 500;

/** Prints lines no faster than the reader takes them. */
interface Output {
  /** Waits its turn, then takes `lines` one by one, so a generator never runs ahead of the reader. */
  print(lines: Iterable<string>): Promise<void>;
  /** Prints unless other output is under way. A failure is left for the next `print` to report. */
  offer(lines: Iterable<string>): void;
}

/** The output on `stdout`, which on a terminal shares its last line with the progress bar. */
export function output(stdout: CommandIo['stdout'], bar: Progress, interrupted: AbortSignal): Output {
  let turn = Promise.resolve();
  let queued = 0;
  const abandon = new AbortController();

  async function drained(): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const startTimer = () => {
      timer = setTimeout(() => abandon.abort(), PATIENCE_MS);
    };
    if (interrupted.aborted) startTimer();
    else interrupted.addEventListener('abort', startTimer);
    try {
      await once(stdout, 'drain', { signal: abandon.signal });
    } catch (error) {
      if (!abandon.signal.aborted) throw error;
    } finally {
      interrupted.removeEventListener('abort', startTimer);
      clearTimeout(timer);
    }
  }

  async function write(text: string): Promise<void> {
    if (abandon.signal.aborted) return;
    if (stdout.isTTY) bar.clear();
    if (!stdout.write(text)) await drained();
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
