/**
 * Waits for `work`, for at most `milliseconds`. Resolves to whether it finished in time. Rejects if `work` rejects
 * within that time.
 */
export function within(milliseconds: number, work: Promise<unknown> | undefined): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, false);
    void Promise.resolve(work)
      .then(() => resolve(true), reject)
      .finally(() => clearTimeout(timer));
  });
}
