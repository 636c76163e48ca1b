// Node aborts on a full heap without running any JavaScript, so the warning has to come before that.
import { type Invocation, running } from '../invocation/invocation.ts';
import { NO_SCOPE } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { flushOutlets } from '../output/outlets.ts';
import { safely } from '../output/warnings.ts';
import { explain, writePostMortem } from './last-records.ts';

const MESSAGE = 'memory nearly full';
const MB = 2 ** 20;
/** From 80% on, V8 gives up if a few collections in a row free too little. */
const FULL_SHARE = 0.7;
/** A heap that is smaller than this is not looked at, which saves a start the loading of `node:v8`. */
const SMALL_HEAP = 48 * MB;
/** The most that V8 sets aside for new objects, with room for a `--max-semi-space-size` of 128. */
const MAX_YOUNG_SPACE = 384 * MB;
/** How many invocations are explained at one time. The records take memory too. */
const MAX_EXPLAINED = 1000;

/**
 * Looks at the heap after each full garbage collection, when it holds only what is in use. That needs no timer: such a
 * collection is what finalizes an object that nobody holds.
 */
export function watchMemory(undo: (() => unknown)[]): void {
  const warned = new WeakSet<Invocation>();
  let wasFull = false;
  const check = (): void => {
    const facts = config.postMortem ? fullHeap() : undefined;
    const isNews = !wasFull;
    wasFull = facts !== undefined;
    if (!facts) return;
    const due = [...running].filter((each) => !warned.has(each)).slice(0, MAX_EXPLAINED);
    for (const invocation of due) {
      warned.add(invocation);
      explain(invocation, 'WARNING', MESSAGE, facts);
    }
    // A leak can also build up over many short invocations, and be noticed between two of them.
    if (isNews && running.size === 0)
      writePostMortem(NO_SCOPE, 'WARNING', { message: MESSAGE, fields: facts, caught: undefined });
    void flushOutlets('response');
  };
  const collections = new FinalizationRegistry<undefined>(() => {
    collections.register({}, undefined, undo);
    safely(check);
  });
  collections.register({}, undefined, undo);
  undo.push(() => collections.unregister(undo));
}

function fullHeap(): object | undefined {
  const { heapUsed } = process.memoryUsage();
  const limit = heapUsed < SMALL_HEAP ? Number.POSITIVE_INFINITY : heapLimit();
  if (heapUsed < limit * FULL_SHARE) return undefined;
  return { heap_used_mb: Math.round(heapUsed / MB), heap_limit_mb: Math.round(limit / MB) };
}

/**
 * V8's own figure includes the space for new objects, which a leak cannot fill. By default that is under a tenth of it, but
 * it does not shrink with `--max-old-space-size`, and can then be two thirds.
 */
function heapLimit(): number {
  const whole = process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit;
  const flags = `${process.env.NODE_OPTIONS} ${process.execArgv.join(' ')}`;
  const asked = Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1]) * MB;
  // An app setting can reach a worker that was started ahead of time, where it sets no limit. V8's figure shows that.
  return asked < whole && whole - asked <= MAX_YOUNG_SPACE ? asked : whole;
}
