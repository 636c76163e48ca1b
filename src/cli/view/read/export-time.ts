import type { Note } from '../line.ts';

const DATE_TIME =
  /^(\d{1,4})([./-]) ?(\d{1,2})[./-] ?(\d{1,4})\.?[,T\s]+(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,:](\d+))?)?\s*(?:([ap])\.?\s?m\.?)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$/i;
const RECORD_TIME = /^\s*\{\s*["']timestamp["']: ?["']([^"']{20,40})/;
const MONTH_NAME = /^.{0,20}[a-z]{3}.{1,20}\d:\d\d/i;
const SPREADSHEET_SERIAL = /^\d{5}[.,]\d+$/;
const SERIAL_OF_1970 = 25_569;
const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

/**
 * Reads the time column of one export. The portal writes it in the browser's locale, and perhaps in its zone.
 * `heading` is the column's name, which may end in a zone: `timestamp [UTC]`.
 */
export function exportClock(heading: string, note: Note) {
  const isUtc = !/[[(](?!\s*UTC\s*[\])])/i.test(heading);
  /** How far the column's clock is ahead of UTC. It changes with summer time, so the latest record decides. */
  let offset = isUtc ? 0 : undefined;
  let dayFirst: boolean | undefined;

  /** A record has its own time in UTC, which tells the row's zone and whether the day or the month comes first. */
  function learn(time: string, message: string): void {
    if (isUtc && dayFirst !== undefined) return;
    const logged = Date.parse(RECORD_TIME.exec(message)?.[1] ?? '');
    const readings = readingsOf(time);
    // Zones are whole quarters of an hour. A record that was held, and so reached the host much later, tells nothing.
    const zoneOf = (wall: number) => Math.round((wall - logged) / (15 * MINUTE)) * 15 * MINUTE;
    const fitting = readings.find(
      ({ wall }) => Math.abs(zoneOf(wall)) <= 14 * HOUR && Math.abs(wall - logged - zoneOf(wall)) < MINUTE,
    );
    dayFirst ??= (readings.length === 1 ? readings[0] : fitting)?.dayFirst;
    if (fitting && !fitting.hasZone && !isUtc) offset = zoneOf(fitting.wall);
  }

  /** Whether `read` can do without a guess. */
  function knows(time: string): boolean {
    if (offset !== undefined && dayFirst !== undefined) return true;
    const readings = readingsOf(time);
    return (readings.length < 2 || dayFirst !== undefined) && (offset !== undefined || readings[0]?.hasZone !== false);
  }

  function guessDayFirst(time: string): boolean {
    if (/^\d+\./.test(time)) return true;
    const guess = !/[AP]M/.test(time);
    const order = guess ? 'day/month' : 'month/day';
    note(`Dates were read as ${order}, a guess. To be sure, export with: extend timestamp = tostring(timestamp)`);
    return guess;
  }

  /** The time in ISO 8601, or the empty string. */
  function read(time: string): string {
    const [first, second] = readingsOf(time);
    const reading = second && !(dayFirst ?? guessDayFirst(time)) ? second : first;
    if (!reading && time.trim()) note(`Some times in "${heading}" could not be read. They are shown as --:--:--.`);
    if (!reading) return '';
    const wall = new Date(reading.wall).toISOString();
    if (reading.hasZone) return wall;
    if (offset !== undefined) return new Date(reading.wall - offset).toISOString();
    note(`No record tells the zone of "${heading}", so it was read as this computer's. To be sure, export in UTC.`);
    return new Date(wall.slice(0, -1)).toISOString();
  }

  return { learn, knows, read };
}

/** The ways to read a written time, day first and then month first. `wall` counts as if a missing zone were UTC. */
function readingsOf(written: string): { wall: number; hasZone: boolean; dayFirst?: boolean }[] {
  const time = written.trim();
  if (SPREADSHEET_SERIAL.test(time)) {
    return [{ wall: Math.round((Number(time.replace(',', '.')) - SERIAL_OF_1970) * 24 * HOUR), hasZone: false }];
  }
  const [, a, , b = '', c = '', hour, minute, second = '00', fraction = '0', half, zone] = DATE_TIME.exec(time) ?? [];
  if (a === undefined) {
    const hasZone = /GMT|UTC/.test(time);
    const wall = MONTH_NAME.test(time) ? Date.parse(hasZone ? time : `${time} UTC`) : Number.NaN;
    return Number.isNaN(wall) ? [] : [{ wall, hasZone }];
  }
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
  const clock = `${String(hours).padStart(2, '0')}:${minute}:${second}.${fraction}${zone?.replace(/utc|z/i, 'Z') ?? 'Z'}`;
  const on = (year: string, month: string, day: string, dayFirst?: boolean) => {
    const wall = Date.parse(`${year.padStart(4, '20')}-${month.padStart(2, '0')}-${day.padStart(2, '0')}T${clock}`);
    return Number.isNaN(wall) ? [] : [{ wall, hasZone: zone !== undefined, dayFirst }];
  };
  if (a.length > 2) return on(a, b, c);
  return Number(a) === Number(b) ? on(c, a, b) : [...on(c, b, a, true), ...on(c, a, b, false)];
}
