import { ansiPreference } from '../../record/ansi.ts';
import { painter, printable } from '../../record/color.ts';
import { type Command, INTERRUPTED } from '../command.ts';
import { gather } from './analysis/gather.ts';
import { joinedMessages, withIds } from './console-lines.ts';
import { EXCEPTION_ROW, RESENT, withoutCopies } from './copies.ts';
import { chunksOf, findInputs, type Input } from './input.ts';
import { type Line, type Stage, stage } from './line.ts';
import { HELP, type Options, parseOptions } from './options.ts';
import { output } from './output.ts';
import { readLines } from './read/lines.ts';
import { newReport } from './report.ts';
import { flatPrinter, jsonPrinter, type Screen } from './show/flat.ts';
import { groupPrinter } from './show/group.ts';
import { topPrinter } from './show/top.ts';

const TICK_MS = 200;

/** `azure-functions-logging view`: shows records from a pipe, a file or an Application Insights export. */
export const view: Command = async (args, io) => {
  const options = parseOptions(args);
  if (options.help) {
    io.stdout.write(HELP);
    return 0;
  }
  const inputs = await findInputs(options.files, io);
  const stop = new AbortController();
  const total = inputs.reduce((sum, { size = 0 }) => sum + size, 0);
  const out = output(io, total, stop.signal);
  const report = newReport(options);
  const paint = painter(ansiPreference(io.env) ?? Boolean(io.stdout.isTTY));
  const columns = () => (io.stdout.isTTY && io.stdout.columns) || Number.POSITIVE_INFINITY;
  const printing = await printingFor(options, { filter: options.filter, print: out.print, paint, columns, report });
  const stages = withIds(withoutCopies(EXCEPTION_ROW, withoutCopies(RESENT, printing)));

  function tick(): void {
    // While the output is held up, so is the input, and its quiet means nothing.
    if (io.stdout.writableNeedDrain) return;
    stages.flush(false);
    // The next write meets the same failure, and reports it.
    out.write().catch(() => {});
  }

  async function show(input: Input): Promise<void> {
    const timer = input.size === undefined ? setInterval(tick, TICK_MS) : undefined;
    try {
      for await (const lines of readLines(chunksOf(input, stop.signal, out.advance), input.name, report.note)) {
        for (const line of lines) {
          report.count(line, input.name);
          stages.add(line);
        }
        await out.write();
      }
    } finally {
      clearInterval(timer);
      out.clearBar();
    }
  }

  // Ctrl+C is how `func start | view` ends, and what is held must still be printed. A second Ctrl+C, or one that
  // comes after the end of the input, finds no listener and so ends the process at once.
  const interrupt = () => stop.abort();
  if (options.group || options.top || options.html) process.once('SIGINT', interrupt);
  try {
    for (const input of inputs) if (!stop.signal.aborted) await show(input);
  } finally {
    process.off('SIGINT', interrupt);
  }
  stages.flush(true);
  await out.write();
  for (const remark of report.remarks()) io.stderr.write(`${printable(remark)}\n`);
  return stop.signal.aborted ? INTERRUPTED : 0;
};

async function printingFor(options: Options, screen: Screen): Promise<Stage<Line>> {
  const { filter, group, json, top, html } = options;
  if (html) {
    const { PAGE_LIMIT, pagePrinter } = await import('./page/write.ts');
    return joinedMessages(gather(pagePrinter(options, screen), screen, false, PAGE_LIMIT.weight * 1.5));
  }
  const linePrinter = () => (json ? jsonPrinter(screen) : group ? groupPrinter(screen) : flatPrinter(screen));
  const printer = top ? topPrinter(options, screen) : linePrinter();
  if (group || (top && top !== 'bytes')) return joinedMessages(gather(printer, screen, !top));
  const singly = stage(printer, (line) => printer.add({ lines: [line] }));
  return top || json || filter.grep || filter.where ? joinedMessages(singly) : singly;
}
