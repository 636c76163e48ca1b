import { parseArgs } from 'node:util';
import { UsageError } from '../command.ts';
import { type Filter, parseFilter } from './filter.ts';

/** The text of `view --help`. */
export const HELP = `Usage: azure-functions-logging view [file...] [options]

Shows log records from NDJSON, console output, or an export from Azure as CSV or
JSON. Reads standard input without a file, or for "-". Any size streams.

Filters:
  --level LEVEL        From this level up: trace, debug, info, warn, error, critical
  --function NAME      Only this function
  --logger NAME        Only this logger and those under it
  --invocation PREFIX  Only invocations whose id starts with PREFIX
  --trace PREFIX       Only the trace whose id starts with PREFIX
  --where CONDITION    A field and = != > >= < or <=, as in "order.total>=100"
  --grep TEXT          Only records that hold this text, in any letter case
  --since TIME         15m, 2h or 1d ago; 10:30; 2026-01-15T10:30:00Z
  --until TIME         The same. A time without a zone is local
  --function, --logger, --where and --grep may be repeated.

Output:
  --group              Whole invocations on timelines, then a table of functions
  --top errors         Each distinct error once, with an invocation to open
  --top slow           The slowest invocations, and where their time went
  --top calls          Count, failures and time for each dependency
  --top bytes          The statements that write the most
  --top KEY            The commonest values of a field, such as tenant
  --json               The records, or the rows of --top, as lines of JSON
  --html FILE          One self-contained page to explore or attach to a ticket
  -h, --help           Show this help

Examples:
  func start | azure-functions-logging view --group
  azure-functions-logging view query_data.csv --since 1h --top errors
  azure-functions-logging view app.log --where "duration_ms>2s" --group
  azure-functions-logging view app.log --grep timeout --json | jq .message
  azure-functions-logging view app.log --html incident.html
`;

/** The command line, checked. */
export interface Options {
  readonly files: readonly string[];
  readonly filter: Filter;
  /** The filters as they were typed. */
  readonly typedFilter: string;
  readonly group?: boolean;
  readonly json?: boolean;
  readonly top?: string;
  readonly html?: string;
  readonly help?: boolean;
}

/** Reads the command line, or throws what is wrong with it. */
export function parseOptions(args: string[]): Options {
  const [one, many, flag] = [{ type: 'string' }, { type: 'string', multiple: true }, { type: 'boolean' }] as const;
  const filters = { level: one, function: many, logger: many, invocation: one, trace: one, where: many, grep: many };
  const outputs = { group: flag, json: flag, top: many, html: one, help: { ...flag, short: 'h' } };
  const parsed = parseArgs({
    args,
    allowPositionals: true,
    options: { ...filters, since: one, until: one, ...outputs },
  });
  const { group, json, top: [top, another] = [], html, help, ...typed } = parsed.values;
  if (top?.trim() === '' || another !== undefined || /^\d+$/.test(top ?? '')) {
    throw new UsageError("--top needs one of errors, slow, calls and bytes, or a field's name.");
  }
  if (html !== undefined && (html === '' || top || json)) {
    throw new UsageError('--html needs the name of the file to write, and cannot be used with --top or --json.');
  }
  const typedFilter = Object.entries(typed).flatMap(([name, values]) =>
    [values].flat().map((value) => `--${name} ${value}`),
  );
  return {
    files: parsed.positionals,
    filter: parseFilter(typed),
    typedFilter: typedFilter.join(' '),
    group,
    json,
    top: top?.trim(),
    html,
    help,
  };
}
