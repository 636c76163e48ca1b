import type { ErrorTree } from '../errors/error-tree.ts';
import { type Loose, peek, unreadable } from '../peek.ts';
import { MORE_KEY, moreMark } from './cut.ts';
import { startWalk, type Walk } from './encoder.ts';
import { FactReader } from './error-facts.ts';
import { shrink } from './fit.ts';
import { stringify } from './json.ts';
import { standIn } from './stand-in.ts';
import { valueAsText } from './value.ts';

/** Characters of `error.properties` as JSON. With a stack or two, a record then stays near 4 kB. */
const MAX_PROPERTIES = 2048;
/** More values than this cannot fit in those characters, so reading them would be wasted. */
const MAX_VALUES = 1024;

/**
 * The JSON of `error.properties`, or `undefined` if no error in the tree has facts of its own. The first error's `code`
 * and `status` are left out, since `error` has keys for them. Never throws.
 */
export function encodeProperties(record: Walk, tree: ErrorTree, code: unknown, status: unknown): string | undefined {
  if (!mayHaveFacts(tree)) return undefined;
  // A walk of its own, so that a large error leaves the record's fields their whole budget.
  const walk = startWalk(record.encoder);
  walk.nodes = MAX_VALUES;
  let facts: Loose;
  try {
    facts = factsOf(new FactReader(walk, standIn, 'properties'), tree) ?? {};
  } catch (thrown) {
    facts = { value: unreadable(thrown) };
  }
  // An HTTP call keeps its status beside its method and URL.
  for (const [key, value] of Object.entries({
    code,
    statusCode: status,
    status: 'url' in facts ? undefined : status,
  })) {
    if ((typeof value === 'string' || typeof value === 'number') && facts[key] === value) delete facts[key];
  }
  if (Object.keys(facts).length === 0) return undefined;
  const json = valueAsText(walk, facts);
  if (walk.truncated || json.length > MAX_PROPERTIES) record.truncated = true;
  if (json.length <= MAX_PROPERTIES) return json;
  // Cutting comes after redaction, so that it cannot part a secret from the key that gives it away.
  const cut = stringify(shrink(JSON.parse(json), MAX_PROPERTIES));
  return cut.length <= MAX_PROPERTIES ? cut : stringify({ [MORE_KEY]: moreMark(json.length) });
}

/** Most errors have none, and for those this check is the whole cost. */
function mayHaveFacts(node: ErrorTree | undefined): boolean {
  if (node?.kind !== 'error') return false;
  const { error } = node.parts;
  try {
    for (const key of Object.keys(error)) {
      if (key === 'name' || key === 'message' || key === 'stack' || key === 'cause') continue;
      if (node.parent || (key !== 'code' && key !== 'status') || typeof peek(error, key) === 'object') return true;
    }
    if ('issues' in error || 'response' in error || 'request' in error || 'suppressed' in error) return true;
  } catch {
    return true;
  }
  return mayHaveFacts(node.cause) || (node.list?.items.some(mayHaveFacts) ?? false);
}

function factsOf(reader: FactReader, node: ErrorTree | undefined): Loose | undefined {
  if (node?.kind !== 'error') return undefined;
  const { error, type, errors } = node.parts;
  const facts: Loose = Object.create(null);
  if (node.parent) facts.name = type;
  reader.addFacts(facts, error);
  const cause = factsOf(reader, node.cause);
  if (cause) facts.cause = cause;
  const listed = node.list?.items.map((item) => factsOf(reader, item) ?? null);
  if (listed?.some(Boolean)) facts.errors = listed;
  else if (typeof errors === 'string' || typeof errors === 'number') facts.errors = errors;
  return Object.keys(facts).length > (node.parent ? 1 : 0) ? facts : undefined;
}
