import { ansiPreference } from '../../record/ansi.ts';
import { painter, printable } from '../../record/color.ts';
import { type Command, type CommandIo, INTERRUPTED } from '../command.ts';
import { gather } from './analysis/gather.ts';
import { joinedMessages } from './analysis/lines.ts';
import { EXCEPTION_ROW, RESENT, withoutCopies } from './copies.ts';
import { findInputs, type Input } from './input.ts';
import type { Item, Presenter, Stage } from './item.ts';
import { linker } from './link.ts';
import { HELP, type Options, parseOptions } from './options.ts';
import { output } from './output.ts';
import { progress } from './progress.ts';
import { readItems } from './read/items.ts';
import { type Report, report } from './report.ts';
import { flatPrinter, jsonPrinter, type Printer, type Screen } from './show/flat.ts';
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
  const paint = painter(ansiPreference(io.env) ?? Boolean(io.stdout.isTTY));
  const found = report(options);
  const columns = () => (io.stdout.isTTY && io.stdout.columns) || Number.POSITIVE_INFINITY;
  const presenter = await presenterFor(options, { filter: options.filter, paint, columns, tally: found }, found);
  const stages = chain(withoutCopies(EXCEPTION_ROW), chain(withoutCopies(RESENT), presenter));

  const interrupted = await run(inputs, stages, found, io, Boolean(options.group || options.top || options.html));
  for (const remark of found.remarks()) io.stderr.write(`${printable(remark)}\n`);
  return interrupted ? INTERRUPTED : 0;
};

async function presenterFor(options: Options, screen: Screen, found: Report): Promise<Printer<Item>> {
  const { filter, group, json, top, html } = options;
  const gathering = (maxHeld?: number) => gather(filter, found, maxHeld);
  // What prints nothing before the end has no reason to let go of an invocation when a pipe falls quiet.
  if (top === 'bytes' && !group) return chain(joinedMessages(), topPrinter(options, screen));
  if (top) return chain(joinedMessages(), chain({ ...gathering(), tick: () => [] }, topPrinter(options, screen)));
  if (html) {
    const { PAGE_LIMIT, pagePrinter } = await import('./page/write.ts');
    return chain(
      joinedMessages(),
      chain({ ...gathering(PAGE_LIMIT.weight * 1.5), tick: () => [] }, pagePrinter(options, found)),
    );
  }
  if (json) return chain(joinedMessages(), group ? chain(gathering(), jsonPrinter(screen)) : jsonPrinter(screen));
  if (group) return chain(joinedMessages(), chain(gathering(), groupPrinter(screen)));
  return filter.grep || filter.where ? chain(joinedMessages(), flatPrinter(screen)) : flatPrinter(screen);
}

/** Reads and prints everything, and resolves to whether Ctrl+C cut that short. */
async function run(
  inputs: Input[],
  presenter: Presenter,
  found: Report,
  io: CommandIo,
  holdsOutput: boolean,
): Promise<boolean> {
  const stop = new AbortController();
  const bar = progress(
    inputs.reduce((sum, { size }) => sum + (size ?? 0), 0),
    io,
  );
  const out = output(io.stdout, bar, stop.signal);
  const link = linker();

  async function* measured(input: Input): AsyncGenerator<Buffer> {
    for await (const chunk of input.chunks(stop.signal)) {
      yield chunk;
      if (input.size !== undefined) bar.advance(chunk.length);
    }
  }

  function* present(items: Item[], source: string): Generator<string> {
    for (const item of items) {
      found.count(item, source);
      yield* presenter.add(link(item));
    }
  }

  async function show(input: Input): Promise<void> {
    const timer = input.size === undefined ? setInterval(() => out.offer(presenter.tick()), TICK_MS) : undefined;
    try {
      for await (const items of readItems(measured(input), input.name, found.note)) {
        await out.print(present(items, input.name));
      }
    } finally {
      clearInterval(timer);
      bar.clear();
    }
  }

  // Ctrl+C is how `func start | view` ends, and what is held must still be printed. A second Ctrl+C, or one that
  // comes after the end of the input, finds no listener and so ends the process at once.
  const interrupt = () => stop.abort();
  if (holdsOutput) process.once('SIGINT', interrupt);
  try {
    for (const input of inputs) if (!stop.signal.aborted) await show(input);
  } finally {
    process.off('SIGINT', interrupt);
  }
  await out.print(presenter.end());
  return stop.signal.aborted;
}

/** The presenter that gives `next` whatever `first` lets through. */
function chain<Part>(first: Stage<Part>, next: Printer<Part>): Presenter {
  function* feed(parts: Iterable<Part>): Generator<string> {
    for (const part of parts) yield* next.add(part);
  }
  return {
    add(item) {
      const parts = first.add(item);
      // Most items pass as they are, and a generator for each is a large part of their cost.
      return Array.isArray(parts) && parts.length === 1 ? next.add(parts[0]) : feed(parts);
    },
    *tick() {
      yield* feed(first.tick());
      yield* next.tick?.() ?? [];
    },
    *end() {
      yield* feed(first.end());
      yield* next.end?.() ?? [];
    },
  };
}
