import { useState } from 'preact/hooks';
import { printable } from '../../../../record/color.ts';
import type { Table } from '../../analysis/ranking.ts';
import { columnsOf } from '../../show/cells.ts';
import { linkTo } from './selection.ts';

/** Shows the first of many things, and a button for more. */
export function useMore(total: number, atFirst: number) {
  const [limit, setLimit] = useState(atFirst);
  const more = total > limit && (
    <button type="button" onClick={() => setLimit(limit * 3 + 50)}>
      Show more ({(total - limit).toLocaleString('en-US')} left)
    </button>
  );
  return [limit, more] as const;
}

/** A table whose rows lead to their invocations. `lead` is the name under which the address keeps a row's key. */
export function Panel({ title, table, lead }: { title: string; table: Table; lead: string }) {
  const [limit, more] = useMore(table.rows.length, lead === 'open' ? 25 : 5);
  const rows = table.rows.slice(0, limit);
  const all = columnsOf({ ...table, rows });
  // The terminal has a row's text last, where it can wrap. Here it comes first, and is the link.
  const textAt = table.columns.includes('function') ? table.columns.indexOf('function') : all.length - 1;
  const columns = [...all.splice(textAt, 1), ...all];
  // The list is drawn anew before the next frame, and focus brings it into view for the keyboard too.
  const showList = () => lead !== 'open' && setTimeout(() => document.getElementById('open')?.focus(), 50);

  return (
    <section id={lead} tabIndex={-1} aria-label={title}>
      <h2>{title}</h2>
      {rows.length === 0 ? (
        <p class="dim">None found.</p>
      ) : (
        <table>
          <thead>
            <tr>
              {columns.map(({ heading, isNumber }) => (
                <th key={heading} class={isNumber ? 'number' : ''}>
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.map((row) => (
              <tr key={row.key}>
                {columns.map(({ heading, isNumber, cell }, index) => {
                  const { text, style = '' } = cell(row);
                  const opens = heading === 'invocation' && row.invocation;
                  return (
                    <td key={heading} data-heading={heading} class={`${style} ${isNumber ? 'number' : ''}`}>
                      {index === 0 && (
                        <a href={linkTo({ [lead]: String(row.key) })} onClick={showList}>
                          {text || '(empty)'}
                        </a>
                      )}
                      {index === 0 && row.detail && <small class="dim">{printable(String(row.detail))}</small>}
                      {index > 0 && (opens ? <a href={linkTo({ open: String(opens) })}>{text}</a> : text)}
                    </td>
                  );
                })}
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {more}
      {table.notes.map((note) => (
        <p key={note} class="dim">
          <small>{note}</small>
        </p>
      ))}
    </section>
  );
}
