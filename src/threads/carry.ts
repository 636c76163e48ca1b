import { currentScope, NO_SCOPE, runInScope } from '../invocation/scope.ts';
import type { PackedScope } from './protocol.ts';
import { packScope, unpackScope } from './references.ts';

const KEY = 'azure-functions-logging.carried';

/** A payload with the invocation that it is for. Only `withCarried` opens it. */
export interface Carried<Payload> {
  readonly [KEY]: unknown;
  readonly payload: Payload;
}

type MaybeCarried<Args extends unknown[]> = { [Index in keyof Args]: Args[Index] | Carried<Args[Index]> };

/** How `Piscina.move` and `Tinypool.move` say what to send in place of their wrapper. */
const MOVED_VALUES = [Symbol.for('Piscina.valueOf'), Symbol.for('Tinypool.valueOf')];

/**
 * Packs a task's payload with the current invocation and `withFields` scope, for a pool or a long-lived Worker. The
 * payload is not copied, so a transfer list works as before.
 *
 * @example
 * const thumbnail = await pool.run(carry({ image }), { transferList: [image] });
 */
export function carry<Payload>(payload: Payload): Carried<Payload> {
  const envelope = { [KEY]: packScope(currentScope()), payload };
  if (typeof payload !== 'object' || payload === null) return envelope;
  const moved = MOVED_VALUES.find((symbol) => symbol in payload);
  if (!moved) return envelope;

  // A pool looks for its marks on the task itself, so the envelope must show them.
  const sent = Object.assign({}, envelope, { payload: Reflect.get(payload, moved) });
  return new Proxy(sent, {
    has: (target, key) => key in (typeof key === 'symbol' ? payload : target),
    get: (target, key) => (key === moved ? sent : Reflect.get(typeof key === 'symbol' ? payload : target, key)),
  });
}

/**
 * Wraps a task in the thread. The task gets the bare payload, and its records belong to the invocation that sent it.
 * A payload that was not carried passes through, and its records have no invocation.
 *
 * @example
 * export default withCarried(({ image }) => resize(image));
 */
export function withCarried<Args extends unknown[], Result>(
  task: (...args: Args) => Result,
): (...args: MaybeCarried<Args>) => Result {
  return function (this: unknown, ...args) {
    const packed = args.find(isCarried)?.[KEY];
    const payloads = args.map((arg) => (isCarried(arg) ? arg.payload : arg));
    return runInScope(packed ? unpackScope(packed) : NO_SCOPE, () => Reflect.apply(task, this, payloads));
  };
}

function isCarried(value: unknown): value is { [KEY]: PackedScope; payload: unknown } {
  return typeof value === 'object' && value !== null && KEY in value;
}
