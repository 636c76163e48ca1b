import { createHash } from 'node:crypto';
import { accessSync, constants, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import type { JsonValue } from '../../../record/record.ts';
import { DEFAULT_RULES, Redactor } from '../../../redact/redactor.ts';
import { MASK } from '../../../redact/span.ts';
import { UsageError } from '../../command.ts';
import { weightOf } from '../analysis/gather.ts';
import { elapsed, outcomeOf, type Story } from '../analysis/invocation.ts';
import { counted, size } from '../analysis/units.ts';
import { isCounted, passesRow } from '../filter.ts';
import { asObject, type JsonObject } from '../json.ts';
import { isErrorLevel, type Line, type Stage } from '../line.ts';
import type { Options } from '../options.ts';
import type { Screen } from '../show/flat.ts';

/** What a page holds at most: 150,000 records, which `weightOf` makes about 60 MB of text. */
export const PAGE_LIMIT = { lines: 150_000, weight: 82_000_000 };
/** Past the limit, this many of the slowest invocations come even before the failed ones. */
const SLOWEST = 200;
/** Past the limit, no invocation keeps more than its last lines. */
const MAX_LINES_EACH = 5000;

/** What the page is given. It works out all else with the analysis that the terminal uses. */
export interface PageData {
  readonly title: string;
  readonly notes: readonly string[];
  /** The lines of each invocation, and each line that belongs to none. */
  readonly stories: readonly (readonly Line[])[];
}

/** Keeps the invocations that matter most, and at the end writes them into one file with the program that shows them. */
export function pagePrinter({ html: file = '', files, typedFilter }: Options, screen: Screen): Stage<Story> {
  const { filter, report } = screen;
  if (!/\.html?$/i.test(file) && existsSync(file)) {
    throw new UsageError(
      `--html would overwrite ${file}. It takes the file to write, as in: view app.log --html report.html`,
    );
  }
  writing(file, () => accessSync(dirname(file), constants.W_OK));
  let stories: Story[] = [];
  let held = { lines: 0, weight: 0 };
  const leftOut = { lines: 0, invocations: 0, failed: 0 };
  const plus = (lines: readonly Line[]) => ({
    lines: held.lines + lines.length,
    weight: lines.reduce((sum, line) => sum + weightOf(line), held.weight),
  });
  const fits = ({ lines, weight }: typeof held, times = 1) =>
    lines <= PAGE_LIMIT.lines * times && weight <= PAGE_LIMIT.weight * times;

  function cut(): void {
    const time = ({ invocation }: Story) => (invocation ? elapsed(invocation) : -1);
    const isFailed = ({ invocation }: Story) => invocation && outcomeOf(invocation) === 'failed';
    const slowestFirst = stories.sort((a, b) => time(b) - time(a));
    const withErrors = slowestFirst.filter(({ lines }) => lines.some(({ level }) => isErrorLevel(level)));
    [stories, held] = [[], { lines: 0, weight: 0 }];
    for (const story of new Set([
      ...slowestFirst.slice(0, SLOWEST),
      ...slowestFirst.filter(isFailed),
      ...withErrors,
      ...slowestFirst,
    ])) {
      const lines = story.lines.slice(-MAX_LINES_EACH);
      const isKept = fits(plus(lines));
      leftOut.lines += story.lines.length - (isKept ? lines.length : 0);
      if (isKept) {
        stories.push({ ...story, lines });
        held = plus(lines);
      } else if (story.invocation) leftOut.invocations++;
      if (!isKept && isFailed(story)) leftOut.failed++;
    }
  }

  function add(story: Story): void {
    if (!isCounted(filter, story)) return;
    if (story.invocation || story.lines[0]?.level) report.matched();
    // The lines that tell how it ended always stay. Without `seq`, those that are hidden are not taken for missing.
    const shown = story.lines.filter(
      ({ level, record, event }) => event || record.logger === 'invocation' || passesRow(filter, level, record.logger),
    );
    const lines =
      shown.length < story.lines.length
        ? shown.map((line) => ({ ...line, record: { ...line.record, seq: undefined } }))
        : shown;
    stories.push({ ...story, lines });
    held = plus(lines);
    if (!fits(held, 1.5)) cut();
  }

  function end(): void {
    if (!fits(held)) cut();
    if (leftOut.lines > 0) {
      report.note(
        `A page holds ${counted(PAGE_LIMIT.lines, 'record')} or 60 MB, so it keeps the failed and the slowest invocations, and its figures count only those. ` +
          `Left out: ${counted(leftOut.lines, 'record')} and ${counted(leftOut.invocations, 'invocation')}, of which ${leftOut.failed.toLocaleString('en-US')} failed. ` +
          'Narrow the input with --since or --function, or count all of it with --top.',
      );
    }
    const redactor = new Redactor(DEFAULT_RULES);
    const page = pageWith({
      title: redactor.text(
        `${files.map((name) => basename(name)).join(', ') || 'standard input'} ${typedFilter}`.trim(),
      ),
      notes: report.remarks().map((note) => redactor.text(note)),
      stories: stories.map(({ lines }) => lines.map((line) => masked(line, redactor))),
    });
    writing(file, () => writeFileSync(file, page));
    screen.print(`Wrote ${file}: ${counted(held.lines, 'record')} in ${size(page.length)}.`);
  }

  return { add, flush: (isEnd) => isEnd && end() };
}

/** Every line is masked, because a plain line or another logger's can look just like a record of this library. */
function masked({ record, event, level, origin, bytes, writtenTime }: Line, redactor: Redactor): Line {
  const text = (value: string) => redactor.text(value);
  // First each string by itself, then the field as JSON, where a name such as `password` gives its value away.
  const field = ([name, value]: [string, JsonValue]) => {
    const json = JSON.stringify({ [name]: value }, (_name, inner) => (typeof inner === 'string' ? text(inner) : inner));
    return Object.entries(asObject(text(json)) ?? { [text(name)]: MASK });
  };
  const fields = (all: JsonObject) => Object.fromEntries(Object.entries(all).flatMap(field));
  const { message, logger, exception, extra, error } = record;
  const texts = { message: text(message), logger: text(logger), exception: exception && text(exception) };
  return {
    ...{ level, origin, bytes, writtenTime },
    record: {
      ...record,
      ...texts,
      extra: fields(extra),
      error: error && { ...error, ...fields(JSON.parse(JSON.stringify(error))) },
    },
    event: event && { ...event, reason: event.reason && text(event.reason) },
  };
}

/** The data goes in as Base64, so no logged text is ever parsed as HTML. The policy allows our script and no request. */
function pageWith(data: PageData): string {
  const script = readFileSync(createRequire(import.meta.url).resolve('#page'), 'utf8').replaceAll('\r\n', '\n');
  const hash = createHash('sha256').update(script).digest('base64');
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${hash}'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Azure Functions logs</title>
<div id="page">Opening the logs. This needs JavaScript, so if you see this in a preview, save the file and open it in a browser.</div>
<script id="data" type="application/gzip">${gzipSync(JSON.stringify(data)).toString('base64')}</script>
<script>${script}</script>
</html>
`;
}

function writing(file: string, work: () => void): void {
  try {
    work();
  } catch (error) {
    throw new UsageError(`Cannot write ${file}: ${error instanceof Error ? error.message : error}`);
  }
}
