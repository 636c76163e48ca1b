import { useLayoutEffect, useRef } from 'preact/hooks';
import { painter, printable } from '../../../../record/color.ts';
import { whereTimeWent } from '../../analysis/calls.ts';
import type { Invocation, Story } from '../../analysis/invocation.ts';
import { duration, localTime } from '../../analysis/units.ts';
import { formatHeading } from '../../show/heading.ts';
import { arrange } from '../../show/steps.ts';
import { useMore } from './panel.tsx';
import { linkTo, linkToWhere } from './selection.ts';

const paint = painter(true);
const STYLED = /\x1b\[([\d;]+)m([^\x1b]*)\x1b\[0m/;
const CLASSES: Record<string, string> = {
  1: 'bold',
  2: 'dim',
  32: 'green',
  33: 'yellow',
  34: 'blue',
  35: 'blue',
  36: 'dim',
};
const MAX_RELATED = 10;

/** Text from the terminal's formatters. They have escaped every control character, so any code in it is their own. */
function Painted({ text }: { text: string }) {
  const pieces = text.split(STYLED);
  return (
    <>
      {pieces.map((piece, index) =>
        index % 3 === 2 ? (
          <span class={CLASSES[pieces[index - 1] ?? ''] ?? 'red'}>{piece}</span>
        ) : (
          index % 3 === 0 && piece
        ),
      )}
    </>
  );
}

/** Fields as `key=value`, each a link to all that have it. */
function Fields({ fields }: { fields: readonly string[] }) {
  return (
    <>
      {fields.map((field) => (
        <a
          key={field}
          class="field"
          title="Show all that have this value"
          href={linkToWhere(field.replace(STYLED, '$2'))}
        >
          <Painted text={field} />
        </a>
      ))}
    </>
  );
}

/** One invocation, over the rest of the page. */
export function Drawer({ story, invocation, stories }: { story: Story; invocation: Invocation; stories: Story[] }) {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const traces = new Set(story.lines.flatMap(({ record }) => record.trace_id ?? []));
  const related = stories.filter(
    (other) => other !== story && other.lines.some(({ record }) => traces.has(record.trace_id ?? '')),
  );
  const [title = '', ...facts] = formatHeading(invocation, invocation.id, false, paint).split(paint('dim', ' · '));

  return (
    <dialog ref={dialog} aria-label="Invocation" closedby="any" onClose={() => location.assign(linkTo({ open: '' }))}>
      <button type="button" onClick={() => dialog.current?.close()}>
        Close
      </button>
      <h2>
        <Painted text={title} />
      </h2>
      <p>
        <Painted text={facts.join(' · ')} />
      </p>
      <p>{printable(whereTimeWent(story))}</p>
      <Steps key={invocation.id} story={story} atFirst={300} />
      {[...traces].slice(0, MAX_RELATED).map((trace) => (
        <p key={trace}>
          Trace <a href={linkTo({ trace }, new URLSearchParams())}>{printable(trace)}</a>
          {related.length === 0 && ' has no other invocation here.'}
        </p>
      ))}
      {related.slice(0, MAX_RELATED).map(
        ({ invocation: other }) =>
          other && (
            <p key={other.id}>
              <a href={linkTo({ open: other.id })}>
                <Painted text={formatHeading(other, other.id, false, paint)} />
              </a>
            </p>
          ),
      )}
    </dialog>
  );
}

/** A story's calls and lines as a waterfall. Each line opens to show its whole record. */
export function Steps({ story, atFirst }: { story: Story; atFirst: number }) {
  const { invocation, lines } = story;
  const [limit, more] = useMore(lines.length, atFirst);
  // The last line of a long invocation says how it ended, so only loose lines can be cut before they are arranged.
  const { headingFields, steps } = arrange(invocation ? story : { lines: lines.slice(0, limit) }, {}, paint);
  const { start = 0, end = 0 } = invocation ?? {};
  const percent = (ms: number) => `${Math.min(100, Math.max(0, (100 * ms) / (end - start || 1)))}%`;

  return (
    <>
      <p>
        <Fields fields={headingFields} />
      </p>
      <ol class={invocation ? 'steps' : 'steps loose'}>
        {steps
          .slice(0, more ? limit : undefined)
          .map(({ time, parts: { head, fields, flags, below }, line, call }, index) => (
            <li
              key={index}
              class={call ? `call ${call.failed ? 'ERROR' : ''} ${call.count > 1 ? 'folded' : ''}` : line?.level}
            >
              <span class="dim">
                {Number.isNaN(time)
                  ? ''
                  : invocation
                    ? `+${duration(Math.max(0, time - start))}`
                    : localTime(time).slice(5, 19)}
              </span>
              <span class="track">
                {(line || call) && time >= 0 && (
                  <i style={{ left: percent(time - start), width: call && percent(Math.min(call.ms, end - time)) }} />
                )}
              </span>
              <div>
                {line && (
                  <details>
                    <summary>JSON</summary>
                    <pre>{JSON.stringify(line.record, null, 2).split('\n').map(printable).join('\n')}</pre>
                  </details>
                )}
                <Painted text={[head, ...flags].join(' ')} /> <Fields fields={fields} />
                {below.length > 0 && (
                  <pre>
                    <Painted text={below.join('\n')} />
                  </pre>
                )}
              </div>
            </li>
          ))}
      </ol>
      {more}
    </>
  );
}
