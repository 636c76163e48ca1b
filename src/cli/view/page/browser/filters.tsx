import { useMemo, useRef } from 'preact/hooks';
import { printable } from '../../../../record/color.ts';
import { LEVELS } from '../../../../record/level.ts';
import type { Story } from '../../analysis/invocation.ts';
import { localTime } from '../../analysis/units.ts';
import { LEADS, linkTo, linkToWhere } from './selection.ts';

const TYPING_PAUSE_MS = 250;

/** The controls, and a chip for each choice that was made by a click. */
export function Filters({ params, stories }: { params: URLSearchParams; stories: Story[] }) {
  const names = useMemo(
    () => [...new Set(stories.flatMap(({ invocation }) => invocation?.functionName ?? []))].sort(),
    [stories],
  );
  const typing = useRef<{ text: string; timer: ReturnType<typeof setTimeout> }>(undefined);
  const set = (name: string, value: string) => location.assign(linkTo({ [name]: value }));
  const chips = [...params].filter(([name]) => name === 'where' || name === 'trace' || Object.hasOwn(LEADS, name));

  function search(text: string): void {
    clearTimeout(typing.current?.timer);
    const timer = setTimeout(() => {
      typing.current = undefined;
      location.replace(linkTo({ search: text }));
    }, TYPING_PAUSE_MS);
    typing.current = { text, timer };
  }

  const choice = (name: string, label: string, values: readonly string[]) => (
    <label>
      {label}
      <select value={params.get(name) ?? ''} onChange={({ currentTarget }) => set(name, currentTarget.value)}>
        <option value="">Any</option>
        {values.map((value) => (
          <option key={value} value={value}>
            {printable(value)}
          </option>
        ))}
      </select>
    </label>
  );
  const moment = (name: string, label: string) => {
    const time = Date.parse(params.get(name) ?? '');
    return (
      <label>
        {label}
        <input
          type="datetime-local"
          step="1"
          value={time ? localTime(time).slice(0, 19).replace(' ', 'T') : ''}
          onChange={({ currentTarget }) => set(name, new Date(currentTarget.value).toJSON() ?? '')}
        />
      </label>
    );
  };

  return (
    <search>
      <label class="wide">
        Search
        <input
          type="search"
          placeholder="Any text or id"
          value={typing.current?.text ?? params.get('search') ?? ''}
          onInput={({ currentTarget }) => search(currentTarget.value)}
        />
      </label>
      <label class="wide">
        Field
        <input
          placeholder="duration_ms>2s ↵"
          onKeyDown={({ key, currentTarget }) => {
            if (key !== 'Enter' || currentTarget.value.trim() === '') return;
            location.assign(linkToWhere(currentTarget.value));
            currentTarget.value = '';
          }}
        />
      </label>
      {choice('function', 'Function', names)}
      {choice('outcome', 'Outcome', ['failed', 'succeeded', 'unknown'])}
      {choice('level', 'Has level', LEVELS)}
      {moment('since', 'Since')}
      {moment('until', 'Until')}
      {[...params.keys()].some((name) => name !== 'open') && (
        <p>
          {chips.map(([name, value]) => (
            <a
              key={name + value}
              class="chip"
              title="Remove this filter"
              href={linkTo({ [name]: params.getAll(name).filter((other) => other !== value) })}
            >
              <b>{name}</b> {printable(value.trim().replaceAll('\n', ' '))} ✕
            </a>
          ))}
          <a href={linkTo({}, new URLSearchParams())}>Clear all filters</a>
        </p>
      )}
    </search>
  );
}
