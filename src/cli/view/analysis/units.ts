import { clockTime } from '../../../record/color.ts';

const SPAN = /^(\d+(?:\.\d+)?) ?(ms|s|m|min|h|d)$/i;
const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** `1 record`, `2 records`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A length of time in at most seven characters, up to 999 hours. */
export function duration(ms: number): string {
  if (ms < 9999.5) return `${Math.round(ms)} ms`;
  if (ms < 599_950) return `${(ms / 1000).toFixed(1)} s`;
  return ms < 36_000_000 ? `${Math.round(ms / 60_000)} min` : `${Math.round(ms / 3_600_000)} h`;
}

/** The milliseconds in a text such as `15m` or `1.5s`, or `undefined`. */
export function parseSpan(text: string): number | undefined {
  const [, number, unit = ''] = SPAN.exec(text) ?? [];
  return number ? Number(number) * (UNITS[unit.toLowerCase()] ?? 1) : undefined;
}

/** `820 B`, `1.4 kB`, `2.0 MB`. */
export function size(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(bytes || 1) / 3));
  return power < 1 ? `${Math.round(bytes)} B` : `${(bytes / 1000 ** power).toFixed(1)} ${' kMG'[power]}B`;
}

/** `2026-01-15 10:30:00+01:00`, in the reader's time zone. */
export function localTime(ms: number): string {
  const date = new Date(ms);
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map((part) => String(part).padStart(2, '0'));
  const offset = /GMT([+-]\d\d)(\d\d)/.exec(date.toTimeString())?.slice(1).join(':');
  return `${day.join('-').padStart(10, '0')} ${clockTime(date.toJSON() ?? '')}${offset === '+00:00' ? 'Z' : (offset ?? '')}`;
}
