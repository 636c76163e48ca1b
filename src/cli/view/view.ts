import { ansiPreference } from '../../record/ansi.ts';
import { painter, printable } from '../../record/color.ts';
import type { Command, CommandIo } from '../command.ts';
import type { Entry, Presenter } from './entry.ts';
import { findInputs, type Input } from './input.ts';
import { HELP, parseOptions } from './options.ts';
import { output } from './output.ts';
import { progress } from './progress.ts';
import { readEntries } from './read/entries.ts';
import { type Report, report } from './report.ts';
import { flatPresenter } from './show/flat.ts';
import { groupPresenter } from './show/group.ts';

const TICK_MS = 200;
const INTERRUPTED = 130;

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
  const presenter = options.group
    ? groupPresenter({ filter: options.filter, paint, columns, note: found.note })
    : flatPresenter(options.filter, paint);

  // Ctrl+C is how `func start | view` ends, and what is held must still be printed.
  const stop = new AbortController();
  const interrupt = () => stop.abort();
  if (options.group) process.on('SIGINT', interrupt);
  try {
    await run(inputs, presenter, found, io, stop.signal);
  } finally {
    process.off('SIGINT', interrupt);
  }
  for (const remark of found.remarks()) io.stderr.write(`${printable(remark)}\n`);
  return stop.signal.aborted ? INTERRUPTED : 0;
};

async function run(
  inputs: Input[],
  presenter: Presenter,
  found: Report,
  io: CommandIo,
  stop: AbortSignal,
): Promise<void> {
  const bar = progress(
    inputs.reduce((sum, { size }) => sum + (size ?? 0), 0),
    io,
  );

  const out = output(io.stdout, bar);

  async function* measured(input: Input): AsyncGenerator<Buffer> {
    for await (const chunk of input.chunks(stop)) {
      yield chunk;
      if (input.size !== undefined) bar.advance(chunk.length);
    }
  }

  function* present(entries: Entry[], source: string): Generator<string> {
    for (const entry of entries) {
      found.count(entry, source);
      yield* presenter.add(entry);
    }
  }

  for (const input of inputs) {
    if (stop.aborted) break;
    const timer = input.size === undefined ? setInterval(() => out.offer(presenter.tick()), TICK_MS) : undefined;
    try {
      for await (const entries of readEntries(measured(input), input.name, found.note)) {
        await out.print(present(entries, input.name));
      }
    } finally {
      clearInterval(timer);
      bar.clear();
    }
  }
  await out.print(presenter.end());
}
