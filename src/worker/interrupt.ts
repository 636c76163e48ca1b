import { now } from '../invocation/clock.ts';
import type { Invocation } from '../invocation/invocation.ts';
import { NO_SCOPE } from '../invocation/scope.ts';
import { shrinkAll, takeHeld } from '../logger/held.ts';
import { report } from '../output/warnings.ts';
import { state } from '../state.ts';
import { endInvocation } from './lifecycle.ts';
import { explain } from './post-mortem.ts';
import { safely } from './safely.ts';

// The host is waiting to replace this process, so these limit how much is written and how long that takes.
const MAX_HELD_BYTES = 1024 * 1024;
const MAX_INVOCATIONS = 5000;
const MAX_MS = 700;
/** After this long, the time that is left goes to naming the invocations and not to their held records. */
const MAX_MS_WITH_HELD = 300;
/** Up to this many invocations, each one whose buffer was cut gets a warning of its own. */
const MAX_CUT_WARNINGS = 20;

/** Writes `invocation interrupted` for each running invocation but `except`, and ends them. Counts what it leaves out. */
export function interruptAll(facts: object, except?: Invocation): void {
  const start = now();
  const invocations = [...state.running].filter((invocation) => invocation !== except);
  const leftOut = { invocations: 0, held_records: 0 };
  shrinkAll(invocations, MAX_HELD_BYTES);

  for (const [index, invocation] of invocations.entries()) {
    const spent = now() - start;
    const hasRoom = index < MAX_INVOCATIONS && spent < MAX_MS;
    const buffer = state.held.buffers.get(invocation);
    if (buffer && (!hasRoom || spent >= MAX_MS_WITH_HELD)) {
      leftOut.held_records += buffer.evicted + buffer.records.length;
      takeHeld(invocation);
    } else if (buffer && invocations.length > MAX_CUT_WARNINGS) {
      leftOut.held_records += buffer.evicted;
      buffer.evicted = 0;
    }
    if (hasRoom) {
      interrupt(invocation, facts);
    } else {
      leftOut.invocations++;
      endInvocation(invocation);
    }
  }
  if (leftOut.invocations + leftOut.held_records === 0) return;
  report(
    `The process is ending, and its last records leave out ${leftOut.invocations} interrupted invocations and ${leftOut.held_records} held records.`,
    { fields: { left_out: leftOut }, scope: NO_SCOPE },
  );
}

export function interrupt(invocation: Invocation, facts: object): void {
  safely(() => explain(invocation, 'ERROR', 'invocation interrupted', facts));
  endInvocation(invocation);
}
