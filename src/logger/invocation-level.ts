import type { Invocation } from '../invocation/invocation.ts';
import { currentScope } from '../invocation/scope.ts';
import { whenFree } from '../output/guard.ts';
import { isFirstComplaint, report } from '../output/warnings.ts';
import { type LevelName, parseLevel, RANK, VALID_LEVELS } from '../record/level.ts';
import { state } from '../state.ts';
import { releaseHeld } from './accept.ts';
import { config, configure } from './config.ts';

/**
 * Sets the level of this invocation alone, for every logger. A record that only this lets through goes to the host as
 * Information, so host.json needs no change. It does nothing outside an invocation. An unknown level is reported and
 * ignored, since it may come from a request.
 *
 * @example
 * if (tenant === process.env.DEBUG_TENANT) setInvocationLevel('debug');
 */
export function setInvocationLevel(level: LevelName): void {
  const parsed = parseLevel(level);
  const { invocation } = currentScope();
  if (parsed && invocation) {
    setRank(invocation, RANK[parsed]);
    state.mainThread?.postChange({ kind: 'level', rank: RANK[parsed] }, invocation);
  } else if (!parsed && isFirstComplaint(setInvocationLevel)) {
    report(`setInvocationLevel was given an unknown level and did nothing. Valid levels: ${VALID_LEVELS}.`, {
      fields: { given: level },
    });
  }
}

export function setRank(invocation: Invocation, rank: number): void {
  invocation.rank = rank;
  if (!config.hasInvocationLevels) configure({ hasInvocationLevels: true });
}

/**
 * Writes what `debugOnError` holds for this invocation. Later records below the level are held again.
 *
 * @example
 * if (elapsed > 5000) flushDebug();
 */
export function flushDebug(): void {
  const { invocation } = currentScope();
  if (!invocation) return;
  if (invocation.threadKey) state.workerThreads?.drain();
  if (state.mainThread) state.mainThread.postChange({ kind: 'flush' }, invocation);
  else whenFree(() => releaseHeld(invocation));
}
