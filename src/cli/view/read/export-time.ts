import type { Note } from '../item.ts';

const DATE_TIME =
  /^(\d{1,4})([./-]) ?(\d{1,2})[./-] ?(\d{1,4})\.?[,T\s]+(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,:](\d+))?)?\s*(?:([ap])\.?\s?m\.?)?\s*(Z|UTC|[+-]\d\d:?\d\d)?$/i;
const RECORD_DATE = /^\{\s*["']timestamp["']: ?["']\d{4}-(\d\d)-(\d\d)/;
const MONTH_NAME = /^.{0,20}[a-z]{3}.{1,20}\d:\d\d/i;
const SPREADSHEET_SERIAL = /^\d{5}[.,]\d+$/;
const SERIAL_OF_1970 = 25_569;
const DAY_MS = 86_400_000;

/** Reads the time column of one export. The portal writes it in the browser's locale. */
interface ExportClock {
  /** Looks in a row for proof of whether the day or the month comes first. */
  learn(time: string, message: string): void;
  /** The time in ISO 8601, or the empty string. */
  read(time: string): string;
}

/** `heading` is the column's name, which may end in a zone: `timestamp [UTC]`. */
export function exportClock(heading: string, note: Note): ExportClock {
  const zone = /\[(.+)\]/.exec(heading)?.[1] ?? 'UTC';
  const isUtc = zone.trim().toUpperCase() === 'UTC';
  let dayFirst: boolean | undefined;

  function learn(time: string, message: string): void {
    if (dayFirst !== undefined) return;
    const [, first = '', , second] = DATE_TIME.exec(time.trim()) ?? [];
    const [a, b] = [Number(first), Number(second)];
    if (first === '' || first.length > 2 || a === b) return;
    const [, month, day] = (RECORD_DATE.exec(message) ?? []).map(Number);
    if (a > 12 || (a === day && b === month)) dayFirst = true;
    else if (b > 12 || (a === month && b === day)) dayFirst = false;
  }

  function guessDayFirst(time: string, separator: string | undefined): boolean {
    if (separator === '.') return true;
    const guess = !/[AP]M/.test(time);
    const order = guess ? 'day/month' : 'month/day';
    note(`Dates were read as ${order}, a guess. To be sure, export with: extend timestamp = tostring(timestamp)`);
    return guess;
  }

  function toIso(wallClock: string, offset: string | undefined): string {
    if (!offset && !isUtc && !/local/i.test(zone))
      note(`Times in "${heading}" were read as this computer's local time.`);
    return new Date(wallClock + (offset ?? (isUtc ? 'Z' : ''))).toJSON() ?? '';
  }

  function readOtherForm(time: string): string {
    if (SPREADSHEET_SERIAL.test(time)) {
      const ms = Math.round((Number(time.replace(',', '.')) - SERIAL_OF_1970) * DAY_MS);
      return toIso(new Date(ms).toISOString().slice(0, -1), undefined);
    }
    const iso = MONTH_NAME.test(time) ? toIso(`${time} `, /GMT|UTC/.test(time) ? '' : undefined) : '';
    if (time && !iso) note(`Some times in "${heading}" could not be read. They are shown as --:--:--.`);
    return iso;
  }

  function read(raw: string): string {
    const time = raw.trim();
    const match = DATE_TIME.exec(time);
    if (!match) return readOtherForm(time);
    const [, a = '', separator, b = '', c = '', hour, minute, second = '00', fraction = '', half, offset] = match;
    learn(time, '');
    let [year, month, day] = [a, b, c];
    if (a.length <= 2) {
      const swap =
        Number(a) === Number(b) || Number(a) > 12 || (Number(b) <= 12 && (dayFirst ?? guessDayFirst(time, separator)));
      [year, month, day] = [c.padStart(4, '20'), swap ? b : a, swap ? a : b];
    }
    const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);
    const date = `${year}-${twoDigits(month)}-${twoDigits(day)}`;
    const clock = `${twoDigits(String(hours))}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}`;
    return toIso(`${date}T${clock}`, offset?.replace(/utc|z/i, 'Z'));
  }

  return { learn, read };
}

/** Whether `text` is a date and a time in digits. */
export function isExportTime(text: string): boolean {
  return DATE_TIME.test(text.trim());
}

function twoDigits(digits: string): string {
  return digits.padStart(2, '0');
}
