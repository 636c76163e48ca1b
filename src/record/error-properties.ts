import { errorType, isError, type Loose, peek, unreadable } from '../peek.ts';
import { MORE_KEY, moreMark } from './cut.ts';
import { startWalk, type Walk } from './encoder.ts';
import { FactReader } from './error-facts.ts';
import { shrink } from './fit.ts';
import { stringify } from './json.ts';
import { MAX_ERRORS } from './limits.ts';
import { standIn } from './stand-in.ts';
import { valueAsText } from './value.ts';

/** Characters of `error.properties` as JSON. With a stack or two, a record then stays near 4 kB. */
const MAX_PROPERTIES = 2048;
/** More values than this cannot fit in those characters, so reading them would be wasted. */
const MAX_VALUES = 1024;

/** One pass over an error, its causes and its aggregated errors. */
interface Chain {
  readonly reader: FactReader;
  /** What is left of `MAX_ERRORS`. */
  left: number;
  readonly ancestors: Set<unknown>;
}

/** The JSON of `error.properties`, or `undefined` if no error in the chain has facts of its own. Never throws. */
export function encodeProperties(record: Walk, error: Error): string | undefined {
  // A walk of its own, so that a large error leaves the record's fields their whole budget.
  const walk = startWalk(record.encoder);
  walk.nodes = MAX_VALUES;
  let facts: Loose | undefined;
  try {
    const reader = new FactReader(walk, standIn, 'properties');
    facts = factsOfChain({ reader, left: MAX_ERRORS, ancestors: new Set() }, error);
  } catch (thrown) {
    facts = { value: unreadable(thrown) };
  }
  if (!facts) return undefined;
  const json = valueAsText(walk, facts);
  if (walk.truncated || json.length > MAX_PROPERTIES) record.truncated = true;
  if (json.length <= MAX_PROPERTIES) return json;
  // Cutting comes after redaction, so that it cannot part a secret from the key that gives it away.
  const cut = stringify(shrink(JSON.parse(json), MAX_PROPERTIES));
  return cut.length <= MAX_PROPERTIES ? cut : stringify({ [MORE_KEY]: moreMark(json.length) });
}

/**
 * Whether the error itself may have facts. Most have none, and for those this check is the whole cost. The code and
 * status of the first error in a chain do not count, since `error` has keys for them.
 */
export function mayHaveFacts(error: Error & Loose, isFirst: boolean): boolean {
  try {
    for (const key of Object.keys(error)) {
      if (key === 'name' || key === 'message' || key === 'stack' || key === 'cause') continue;
      if (!isFirst || (key !== 'code' && key !== 'status') || typeof error[key] === 'object') return true;
    }
    return (error.issues ?? error.response ?? error.request ?? error.suppressed) !== undefined;
  } catch {
    return true;
  }
}

function factsOfChain(chain: Chain, error: unknown): Loose | undefined {
  const { reader, ancestors } = chain;
  if (!isError(error) || ancestors.has(error) || chain.left-- <= 0) return undefined;
  const isFirst = ancestors.size === 0;
  const facts = reader.addFacts(isFirst ? Object.create(null) : named(error), error);
  if (isFirst) dropRepeats(facts, error);

  ancestors.add(error);
  const cause = factsOfChain(chain, peek(error, 'cause'));
  if (cause) facts.cause = cause;
  const errors = peek(error, 'errors');
  if (Array.isArray(errors)) {
    const listed = errors.slice(0, MAX_ERRORS).map((each) => factsOfChain(chain, each) ?? null);
    if (listed.some(Boolean)) facts.errors = listed;
  } else if (typeof errors === 'string' || typeof errors === 'number') facts.errors = errors;
  ancestors.delete(error);
  return Object.keys(facts).length > (isFirst ? 0 : 1) ? facts : undefined;
}

function named(error: Error): Loose {
  return Object.assign(Object.create(null), { name: errorType(error) });
}

/** `error.code` and `error.status` have these already. An HTTP call keeps its status beside its method and URL. */
function dropRepeats(facts: Loose, error: Error): void {
  const status = peek(error, 'status') ?? peek(error, 'statusCode');
  const repeats = { code: peek(error, 'code'), statusCode: status, status: 'url' in facts ? undefined : status };
  for (const [key, value] of Object.entries(repeats)) {
    if ((typeof value === 'string' || typeof value === 'number') && facts[key] === value) delete facts[key];
  }
}
