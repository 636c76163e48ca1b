import type { Invocation } from '../invocation/invocation.ts';
import { isEcho } from '../output/echo.ts';
import { guarded, whenFree } from '../output/guard.ts';
import { readWarnings } from '../output/warnings.ts';
import { extendFields } from '../record/fields.ts';
import { rankOf, SILENT } from '../record/level.ts';
import { accept, acceptWarning } from './accept.ts';
import { config } from './config.ts';
import { encodeCall } from './encode.ts';
import { passesFilters } from './filters.ts';
import type { LogCall } from './log-call.ts';
import type { Passage } from './thread-link.ts';

const nextWarning = readWarnings(() =>
  whenFree(() => {
    const warning = nextWarning();
    if (warning) acceptWarning(warning);
  }),
);

/**
 * The one way in for a log call, whatever its source: checks the level, asks the filters, encodes the record and hands
 * it to `accept`. Never throws.
 */
export function submit(call: LogCall): void {
  if (call.own) {
    whenFree(() => admit(call));
  } else if (typeof call.content === 'function' || !isEcho(call.content.message)) {
    call.scope.invocation?.remote?.catchUp?.();
    guarded(admit, call);
  }
}

function admit(call: LogCall): void {
  const passage = passageOf(call);
  if (!passage) return;
  const { settings, scope } = call;
  if (scope.invocation?.info.context?.df && isReplaying(scope.invocation, call)) return;

  const content = typeof call.content === 'function' ? call.content() : call.content;
  if (settings.filters.length > 0 && call.own !== 'post-mortem' && !passesFilters(call, content, passage)) return;
  accept(encodeCall(call, content), settings, scope, passage);
}

/** Applies the levels. `undefined` means that nobody wants the record. */
function passageOf({ settings, level, scope: { invocation }, own, kind, byDefault }: LogCall): Passage | undefined {
  const lowest = own === 'post-mortem' ? settings.rank : (invocation?.rank ?? settings.rank);
  if (lowest === SILENT) return undefined;
  if (own) return 'own';
  // Events and metrics are data, which someone counts.
  if (kind) return 'write';
  const rank = rankOf(level);
  if (rank >= lowest) return rank >= settings.rank ? 'write' : 'lift';
  if (byDefault && !settings.hasLevel && invocation?.rank === undefined && !config.debugOnError) return byDefault;
  return config.debugOnError && invocation && !invocation.ended ? 'hold' : undefined;
}

/**
 * Whether the record comes from a Durable orchestrator that is replaying, and so has been written before. This also
 * adds the field `instance_id` to the invocation, which ties the steps of one orchestration together.
 */
function isReplaying(invocation: Invocation, { settings, own }: LogCall): boolean {
  const { isReplaying: replaying, instanceId } = invocation.info.context?.df ?? {};
  if (instanceId && !invocation.added?.keys.includes('instance_id')) {
    invocation.added = extendFields(invocation.added, { instance_id: instanceId }, settings.encoder);
  }
  return replaying === true && !own;
}
