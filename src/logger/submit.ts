import type { Invocation } from '../invocation/invocation.ts';
import { guarded, whenFree } from '../output/guard.ts';
import { extendFields } from '../record/fields.ts';
import { rankOf, SILENT } from '../record/level.ts';
import { state } from '../state.ts';
import { accept } from './accept.ts';
import { config } from './config.ts';
import { encodeCall } from './encode.ts';
import { passesFilters } from './filters.ts';
import type { Call, Passage } from './log-call.ts';

const { guard } = state;

/**
 * The one way in for a log call, whatever its source: checks the level, asks the filters, encodes the record and hands
 * it to `accept`. Never throws.
 */
export function submit(call: Call): void {
  if (call.own) {
    whenFree(() => follow(call));
    return;
  }
  if (guard.sending !== undefined && isEcho(call)) return;
  // What a thread logged for this invocation happened first, so it is written first.
  if (call.scope.invocation?.threadKey) state.workerThreads?.drain();
  guarded(follow, call);
}

function follow(call: Call): void {
  const passage = passageOf(call);
  if (!passage) return;
  const { settings, scope } = call;
  if (scope.invocation?.info.context?.df && isReplaying(scope.invocation, call)) return;

  const content = typeof call.content === 'function' ? call.content() : call.content;
  if (settings.filters.length > 0 && call.own !== 'report' && !passesFilters(call, content, passage)) return;
  accept(encodeCall(call, content), settings, scope, passage);
}

/** Applies the levels. `undefined` means that nobody wants the record. */
function passageOf({ settings, level, scope: { invocation }, own }: Call): Passage | undefined {
  const lowest = own === 'report' ? settings.rank : (invocation?.rank ?? settings.rank);
  if (lowest === SILENT) return undefined;
  if (own) return 'own';
  const rank = rankOf(level);
  if (rank >= lowest) return rank >= settings.rank ? 'write' : 'lift';
  return config.debugOnError && invocation && invocation.state !== 'ended' ? 'hold' : undefined;
}

/**
 * Whether the record comes from a Durable orchestrator that is replaying, and so has been written before. This also
 * adds the field `instance_id` to the invocation, which ties the steps of one orchestration together.
 */
function isReplaying(invocation: Invocation, { settings, own }: Call): boolean {
  const { isReplaying: replaying, instanceId } = invocation.info.context?.df ?? {};
  if (instanceId && !invocation.added?.keys.includes('instance_id')) {
    invocation.added = extendFields(invocation.added, { instance_id: instanceId }, settings.encoder);
  }
  return replaying === true && !own;
}

/**
 * Whether the call is an echo: we passed a line to `context.log`, and the app has made that method call one of our
 * loggers. Clearing `sending` tells `contextOutput` that the line did not reach the host, so it goes to the console.
 */
function isEcho({ content }: Call): boolean {
  if (typeof content === 'function' || content.message !== guard.sending) return false;
  guard.sending = undefined;
  return true;
}
