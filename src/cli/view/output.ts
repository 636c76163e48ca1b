import { once } from 'node:events';
import type { CommandIo } from '../command.ts';

const LINES_PER_WRITE = 500;
/** After Ctrl+C, a reader that takes nothing for this long is no longer waited for. */
const PATIENCE_MS = 500;
/** Less than this is read in about a second, and gets no progress bar. */
const LONG_INPUT = 16_000_000;
const BAR_WIDTH = 20;
const ERASE_LINE = '\r\x1b[K';

/** The lines for stdout, and on a terminal a progress bar on stderr for an input of `total` bytes. */
export function output({ stdout, stderr, env }: CommandIo, total: number, interrupted: AbortSignal) {
  const hasBar = Boolean(stderr.isTTY) && env.TERM !== 'dumb' && total >= LONG_INPUT;
  const pending: string[] = [];
  let read = 0;
  let shownPercent = 0;

  function advance(bytes: number): void {
    read += bytes;
    const percent = Math.min(100, Math.floor((read / total) * 100));
    if (!hasBar || percent === shownPercent) return;
    shownPercent = percent;
    const bar = '█'.repeat(Math.round((percent / 100) * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    stderr.write(`${ERASE_LINE}${bar} ${percent}% of ${Math.round(total / 1e6)} MB`);
  }

  function clearBar(): void {
    if (shownPercent > 0) stderr.write(ERASE_LINE);
    shownPercent = 0;
  }

  /** Writes the pending lines, no faster than the reader takes them. */
  async function write(): Promise<void> {
    while (pending.length > 0) {
      if (stdout.isTTY) clearBar();
      if (stdout.write(`${pending.splice(0, LINES_PER_WRITE).join('\n')}\n`)) continue;
      const signal = interrupted.aborted ? AbortSignal.timeout(PATIENCE_MS) : interrupted;
      await once(stdout, 'drain', { signal }).catch((error) => {
        if (!signal.aborted) throw error;
        if (signal !== interrupted) pending.length = 0;
      });
    }
  }

  return { print: (line: string) => void pending.push(line), write, advance, clearBar };
}
