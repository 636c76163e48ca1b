import { parseArgs } from 'node:util';
import { parseLevel, VALID_LEVELS } from '../../record/level.ts';
import { UsageError } from '../command.ts';
import type { Filter } from './filter.ts';
import { parseCondition } from './where.ts';

/** The text of `view --help`. */
export const HELP = `Usage: azure-functions-logging view [file...] [options]

Shows log records in colour. Reads standard input without a file, or for "-".

Input, recognised by content:
  NDJSON from this package or the Python one; console output behind any prefix;
  traces, exceptions and FunctionAppLogs, as the portal's CSV or as the JSON of
  az monitor queries; and the blobs of FunctionAppLogs.

Options:
  --level LEVEL        Only this level and above: ${VALID_LEVELS.replace('warn, ', 'warn,\n                       ')}
  --function NAME      Only this function; may be repeated
  --invocation PREFIX  Only invocations whose id starts with PREFIX
  --trace PREFIX       Only the trace whose id starts with PREFIX
  --logger NAME        Only this logger and those under it; may be repeated
  --where KEY=VALUE    Only records with this field, such as order.id=o-1; may
                       be repeated. With --group, their whole invocations
  --group              A block with a timeline for each invocation, then a
                       summary for each function
  -h, --help           Show this help

Filters apply to the host's own lines too, as far as their text tells a level,
a function or an invocation. The lines that a filter hides are counted. A record
that cannot be read is always shown. NO_COLOR and FORCE_COLOR apply.

Examples:
  func start | azure-functions-logging view
  func start | azure-functions-logging view --group
  azure-functions-logging view query_data.csv --level warn --function order
  azure-functions-logging view app.log --invocation 3f2a9c1e --group
  azure-functions-logging view app.log --where order_id=o-1 --group
  az monitor app-insights query -g my-group --app my-app --offset 1d \\
    --analytics-query traces | azure-functions-logging view --group

Limits: any size streams. --group holds about 35,000 records at once; beyond
that it prints the oldest blocks early.
`;

/** The command line, checked. */
export interface Options {
  readonly files: readonly string[];
  readonly filter: Filter;
  readonly group: boolean;
  readonly help: boolean;
}

/** Reads the command line, or throws what is wrong with it. */
export function parseOptions(args: string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      level: { type: 'string' },
      function: { type: 'string', multiple: true },
      invocation: { type: 'string' },
      trace: { type: 'string' },
      logger: { type: 'string', multiple: true },
      where: { type: 'string', multiple: true },
      group: { type: 'boolean', default: false },
      help: { type: 'boolean', short: 'h', default: false },
    },
  });
  const level = parseLevel(values.level);
  if (values.level !== undefined && !level) {
    throw new UsageError(`"${values.level}" is not a level. Use one of: ${VALID_LEVELS}.`);
  }
  const functions = values.function?.map((name) =>
    name
      .trim()
      .toLowerCase()
      .replace(/^functions\./, ''),
  );
  if (functions?.includes('')) throw new UsageError("--function needs a function's name.");
  const invocation = values.invocation?.trim().toLowerCase();
  if (invocation === '') throw new UsageError('--invocation needs the start of an invocation id.');
  // A whole `traceparent` is what people have at hand, and it holds the trace id.
  const trace = values.trace
    ?.trim()
    .toLowerCase()
    .replace(/^00-([\da-f]{32})-.*/, '$1');
  if (trace === '') throw new UsageError('--trace needs the start of a trace id.');
  const loggers = values.logger?.map((name) => name.trim().toLowerCase());
  if (loggers?.includes('')) throw new UsageError("--logger needs a logger's name.");
  const filter = { level, functions, invocation, trace, loggers, where: values.where?.map(parseCondition) };
  return { files: positionals, filter, group: values.group, help: values.help };
}
