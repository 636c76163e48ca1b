import { render } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import chartStyle from 'uplot/dist/uPlot.min.css';
import { printable } from '../../../../record/color.ts';
import { functionTotals } from '../../analysis/functions.ts';
import { elapsed, learn, newInvocation, outcomeOf, type Story, startOf } from '../../analysis/invocation.ts';
import { ranking, type Table, type Topic } from '../../analysis/ranking.ts';
import { TOPICS } from '../../analysis/topics.ts';
import { counted, duration, localTime } from '../../analysis/units.ts';
import type { Line } from '../../line.ts';
import type { PageData } from '../write.ts';
import { Chart } from './chart.tsx';
import { Drawer, Steps } from './drawer.tsx';
import { Filters } from './filters.tsx';
import { Panel } from './panel.tsx';
import { linkTo, select, selection } from './selection.ts';
import style from './style.css';

function Page({ title, notes, stories }: Omit<PageData, 'stories'> & { stories: Story[] }) {
  const [params, setParams] = useState(selection);
  useEffect(() => addEventListener('hashchange', () => setParams(selection())), []);
  const filters = linkTo({ open: '' }, new URLSearchParams(params));
  const { chosen, problem, tables } = useMemo(() => analyse(stories, new URLSearchParams(filters.slice(1))), [filters]);
  const runs = chosen.flatMap(({ invocation }) => invocation ?? []);
  const loose = chosen.filter(({ invocation }) => !invocation).flatMap(({ lines }) => lines);
  const failed = runs.filter((invocation) => outcomeOf(invocation) === 'failed').length;
  const times = Float64Array.from(runs.flatMap((run) => startOf(run) ?? [])).sort();
  const [first, last] = [times[0], times.at(-1)];
  const slowest = runs.reduce((most, run) => Math.max(most, elapsed(run)), 0);
  const unknown = runs.filter((invocation) => !outcomeOf(invocation)).length;
  const opened = stories.find(({ invocation }) => invocation && invocation.id === params.get('open'));
  const hasRecords = stories.some(({ invocation, lines }) => invocation || lines[0]?.level);
  const facts = [
    first && last && `${localTime(first).slice(0, 19)} to ${localTime(last)}`,
    counted(
      chosen.reduce((sum, { lines }) => sum + lines.length, 0),
      'record',
    ),
    counted(tables.error.rows.length, 'distinct error'),
    slowest > 0 && `slowest ${duration(slowest)}`,
    unknown > 0 && `${counted(unknown, 'outcome')} unknown`,
  ];

  return (
    <main>
      <header>
        <p class="dim">Azure Functions logs · {printable(title)}</p>
        <h1 aria-live="polite">
          {failed > 0 && <span class="red">{failed.toLocaleString('en-US')} of </span>}
          {hasRecords ? `${counted(runs.length, 'invocation')}${failed > 0 ? ' failed' : ''}` : 'No records found'}
        </h1>
        <p class="dim">{hasRecords && facts.filter(Boolean).join(' · ')}</p>
      </header>
      {notes.map((note) => (
        <p key={note} class="note">
          {printable(note)}
        </p>
      ))}
      {hasRecords ? (
        <Filters params={params} stories={stories} />
      ) : (
        <p>
          Check the filters, and give view the output of <code>func start</code>, or an export of <code>traces</code>{' '}
          that has its <code>message</code> column.
        </p>
      )}
      {hasRecords && chosen.length === 0 && (
        <p class="note" role="alert">
          {problem ?? 'Nothing matches these filters.'}
        </p>
      )}
      {first && <Chart runs={runs} key={filters} />}
      {hasRecords && chosen.length > 0 && (
        <>
          <div class="panels">
            <Panel title="Errors" table={tables.error} lead="error" />
            <Panel title="Dependencies" table={tables.call} lead="call" />
            <Panel title="Cost" table={tables.statement} lead="statement" />
            <Panel title="Functions" table={tables.function} lead="function" />
          </div>
          <Panel title="Invocations, slowest first" table={tables.open} lead="open" />
        </>
      )}
      {loose.length > 0 && (
        <section>
          <h2>Outside any invocation</h2>
          <Steps story={{ lines: loose }} atFirst={20} />
        </section>
      )}
      {opened?.invocation && <Drawer story={opened} invocation={opened.invocation} stories={stories} />}
    </main>
  );
}

function analyse(stories: Story[], params: URLSearchParams) {
  let chosen: Story[] = [];
  let problem: string | undefined;
  try {
    chosen = select(stories, params);
  } catch (error) {
    problem =
      error instanceof Error ? printable(error.message.replace(/ Put a .*/s, '').replaceAll('--', '')) : undefined;
  }
  const fill = (counts: { add(story: Story): void; table(): Table }) => {
    for (const story of chosen) counts.add(story);
    return counts.table();
  };
  const top = (topic: Topic) => fill(ranking(topic));
  const [error, call, statement] = [top(TOPICS.errors), top(TOPICS.calls), top(TOPICS.bytes)];
  return {
    chosen,
    problem,
    tables: { error, call, statement, function: fill(functionTotals()), open: top(TOPICS.slow) },
  };
}

function toStory(lines: readonly Line[]): Story {
  // Under Core Tools 5, the host's lines have only the start of the id.
  const id = lines.reduce(
    (longest, { record }) =>
      (record.invocation_id ?? '').length > longest.length ? String(record.invocation_id) : longest,
    '',
  );
  const invocation = id === '' ? undefined : newInvocation(id);
  if (invocation) for (const line of lines) learn(invocation, line);
  return { invocation, lines };
}

async function start(root: HTMLElement): Promise<void> {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(chartStyle + style);
  document.adoptedStyleSheets = [sheet];
  const packed = atob(document.getElementById('data')?.textContent ?? '');
  const bytes = new Uint8Array(packed.length).map((_, index) => packed.charCodeAt(index));
  const data: PageData = await new Response(
    new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip')),
  ).json();
  document.title = `${printable(data.title)} · Azure Functions logs`;
  root.textContent = '';
  render(<Page {...data} stories={data.stories.map(toStory)} />, root);
}

const root = document.getElementById('page') ?? document.body;
start(root).catch((error) => root.replaceChildren(`This page is damaged, or the browser is too old for it: ${error}`));
