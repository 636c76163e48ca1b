/** Milliseconds on a clock that is never set back. The global `performance` would cost a cold start one more module. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

/** The milliseconds since `start`, to two decimals, as records give them. */
export function millisecondsSince(start: number): number {
  return Math.round((now() - start) * 100) / 100;
}

/** The longest delay that `setTimeout` accepts. */
export const MAX_TIMER_MS = 2 ** 31 - 1;
