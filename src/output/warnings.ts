// The library's own warnings. Any module may have one, also those that a record passes through, so a warning is only
// queued here. `logger/submit.ts` reads the queue and makes records of them.
import type { Scope } from '../invocation/invocation.ts';
import { currentScope, NO_SCOPE } from '../invocation/scope.ts';
import type { Level } from '../record/level.ts';
import { shared } from '../shared.ts';
import type { Sink } from './sink.ts';

/** How many different subjects are complained of. After that, new ones are not reported. */
const MAX_SUBJECTS = 256;

export interface Warning {
  readonly message: string;
  /** Default: WARNING. */
  readonly level?: Level;
  readonly fields?: object;
  readonly caught?: { readonly value: unknown } | undefined;
  readonly scope: Scope;
  /** The sink that it concerns, which is not given it. The host always is, since other sinks may keep only some records. */
  readonly about?: Sink;
}

const warnings = shared('warnings', () => ({ queue: [] as Warning[], subjects: new Set<unknown>(), wake: () => {} }));

/** Has `wake` called each time that a warning is queued. Returns a function that takes the oldest. */
export function readWarnings(wake: () => void): () => Warning | undefined {
  warnings.wake = wake;
  return () => warnings.queue.shift();
}

/**
 * Queues a warning, to which levels and filters do not apply. By default it belongs to the running invocation, since
 * host.json often hides the console.
 */
export function report(message: string, details: Partial<Warning> = {}): void {
  const { invocation } = currentScope();
  const scope = details.scope ?? (invocation && !invocation.ended ? invocation.scope : NO_SCOPE);
  warnings.queue.push({ ...details, message, scope });
  warnings.wake();
}

/** Whether this is the first complaint about `subject`. */
export function isFirstComplaint(subject: unknown): boolean {
  const { subjects } = warnings;
  if (subjects.has(subject) || subjects.size >= MAX_SUBJECTS) return false;
  subjects.add(subject);
  return true;
}

/** Reports the first failure of a filter or a part of the library. */
export function reportFailure(subject: unknown, what: string, thrown: unknown): void {
  if (isFirstComplaint(subject)) report(`${what}. Its later failures are not reported.`, { caught: { value: thrown } });
}

/** Runs a step of ours where an error would fail an invocation or end the process. It is reported instead. */
export function safely(step: () => unknown): Promise<unknown> | undefined {
  const fail = (thrown: unknown): undefined => void reportFailure(safely, 'A hook of the logger failed', thrown);
  try {
    const result = step();
    return result instanceof Promise ? result.catch(fail) : undefined;
  } catch (thrown) {
    return fail(thrown);
  }
}

export function forgetComplaints(): void {
  warnings.subjects.clear();
}
