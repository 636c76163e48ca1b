/** `1 record`, `2 records`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A length of time in at most seven characters, up to 999 hours. */
export function duration(ms: number): string {
  if (ms < 9999.5) return `${Math.round(ms)} ms`;
  if (ms < 599_950) return `${(ms / 1000).toFixed(1)} s`;
  return ms < 36_000_000 ? `${Math.round(ms / 60_000)} min` : `${Math.round(ms / 3_600_000)} h`;
}
