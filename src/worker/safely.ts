import { reportFailure } from '../output/warnings.ts';

/** Runs a step of ours inside the worker, where an error would fail the invocation or the app's start. It is reported instead. */
export function safely(step: () => unknown): Promise<unknown> | undefined {
  try {
    const result = step();
    return result instanceof Promise ? result.catch(reportStep) : undefined;
  } catch (thrown) {
    reportStep(thrown);
    return undefined;
  }
}

function reportStep(thrown: unknown): void {
  reportFailure(safely, 'A hook of the logger failed', thrown);
}
