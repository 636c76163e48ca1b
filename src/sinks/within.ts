/** Waits for `work`, but no longer than that. Resolves to whether it finished in time; rejects if it did so in time. */
export function within(milliseconds: number, work: Promise<unknown> | undefined): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds, false);
    void Promise.resolve(work)
      .then(() => resolve(true), reject)
      .finally(() => clearTimeout(timer));
  });
}
