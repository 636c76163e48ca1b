// A pino logger keeps its options under symbols, which pino exports as `pino.symbols`. We do not import pino, so they
// are found by their descriptions. Where one is missing, the bridge goes by pino's line alone.
import { isObject, peek } from '../peek.ts';
import type { Level } from '../record/level.ts';
import { levelNamed, levelNumbered } from './json-line.ts';

/** The names of pino's own serializers for errors, which hide nothing. */
const STANDARD_SERIALIZERS = ['errSerializer', 'errWithCauseSerializer'];

/** The symbols last found, by name. Another copy of pino has other ones. */
const symbols = new Map<string, symbol>();

/** The value that an object or its prototypes have under the symbol `pino.<name>`. */
export function pinoOption(logger: unknown, name: string): unknown {
  const known = symbols.get(name);
  if (known && isObject(logger) && known in logger) return Reflect.get(logger, known);
  const description = `pino.${name}`;
  for (let holder = logger; isObject(holder); holder = Object.getPrototypeOf(holder)) {
    const symbol = Object.getOwnPropertySymbols(holder).find((each) => each.description === description);
    if (!symbol) continue;
    symbols.set(name, symbol);
    return Reflect.get(holder, symbol);
  }
  return undefined;
}

/** Whether it is certain that the app has set up nothing in pino to hide a part of the value under this key. */
export function hidesNothing(logger: unknown, key: string): boolean {
  const redactors = pinoOption(logger, 'stringifiers');
  if (!isObject(redactors) || key in redactors || pinoOption(redactors, 'wildcardFirst')) return false;
  if (peek(pinoOption(logger, 'formatters'), 'log') || peek(pinoOption(logger, 'hooks'), 'streamWrite')) return false;
  const serializers = pinoOption(logger, 'serializers');
  const isErrorKey = key === pinoOption(logger, 'errorKey');
  const serializer = peek(serializers, key) ?? (isErrorKey ? peek(serializers, 'err') : undefined);
  return serializer === undefined || STANDARD_SERIALIZERS.includes(String(peek(serializer, 'name')));
}

/** Our level for one of this logger's. Its name decides, since an app may number its levels in any way. */
export function levelOf(logger: unknown, level: unknown): Level {
  if (typeof level !== 'number') return levelNamed(level) ?? 'INFO';
  const labels = peek(peek(logger, 'levels'), 'labels');
  return levelNamed(peek(labels, `${level}`)) ?? customLevel(logger, isObject(labels) ? labels : {}, level);
}

/** A level with a name of its own counts as the nearest milder one whose name we know. */
function customLevel(logger: unknown, labels: object, level: number): Level {
  const compare = pinoOption(logger, 'levelComp');
  const descends = typeof compare === 'function' && compare(1, 2) === true;
  // Numeric keys are listed in ascending order.
  const known = Object.entries(labels).filter(([, name]) => levelNamed(name));
  const milder = descends ? known.find(([n]) => Number(n) > level) : known.findLast(([n]) => Number(n) < level);
  if (milder || descends) return levelNamed(milder?.[1]) ?? 'INFO';
  return levelNumbered(level) ?? (level < 10 ? 'TRACE' : 'CRITICAL');
}
