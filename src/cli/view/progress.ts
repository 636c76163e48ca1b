import type { CommandIo } from '../command.ts';

/** Less than this is read in about a second. */
const MIN_BYTES = 16_000_000;
const BAR_WIDTH = 20;
const ERASE_LINE = '\r\x1b[K';

/** A progress line on stderr. */
export interface Progress {
  advance(bytes: number): void;
  /** Takes the line off the screen until the next `advance`. */
  clear(): void;
}

/** Draws only on a terminal, and only for long files. */
export function progress(total: number, { stderr, env }: CommandIo): Progress {
  const enabled = Boolean(stderr.isTTY) && env.TERM !== 'dumb' && total >= MIN_BYTES;
  let read = 0;
  let shown = 0;
  return {
    advance(bytes) {
      read += bytes;
      const percent = Math.min(100, Math.floor((read / total) * 100));
      if (!enabled || percent === shown) return;
      shown = percent;
      const bar = '█'.repeat(Math.round((percent / 100) * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
      stderr.write(`${ERASE_LINE}${bar} ${percent}% of ${Math.round(total / 1e6)} MB`);
    },
    clear() {
      if (shown > 0) stderr.write(ERASE_LINE);
      shown = 0;
    },
  };
}
