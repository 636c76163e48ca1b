import { formatSource, type Painter } from '../../../record/color.ts';
import type { Level } from '../../../record/level.ts';
import { asException } from '../read/failure.ts';
import type { RecordParts } from './record-parts.ts';
import { formatStack } from './stack.ts';

/** One record of a block, already formatted, which takes less memory than the record. */
export interface Row {
  /** `NaN` where the record has no readable time. */
  readonly time: number;
  readonly seq: number | undefined;
  readonly level: Level;
  /** A `plain` row is one that this package did not write, so it has no fields to share with the others. */
  readonly role: 'record' | 'plain' | 'summary';
  /** Whether it passes `--level` and `--logger`. */
  readonly passes: boolean;
  /** What `pack` made of it. It is empty for a row that is not shown. */
  readonly text: string;
}

/** Why an invocation failed, according to its summary record or to the host. */
export interface Reason {
  readonly time: number;
  readonly logger: 'invocation' | 'host';
  /** The exception, or the host's account, to which each further line of that account is added. */
  text: string;
  /** The formatted line of the error's properties, if it has any. */
  readonly facts: readonly string[];
}

/** A row as it is printed. A row that is not shown has no `parts`, but a gap may still stand before it. */
export interface ShownRow extends Pick<Row, 'time' | 'seq' | 'level'> {
  readonly parts?: RecordParts;
}

/** The parts as one flat string. They hold neither tabs nor line breaks, so those can separate them. */
export function pack({ head, fields, flags, below }: RecordParts): string {
  return [head, fields.join('\t'), flags.join('\t'), ...below].join('\n');
}

function unpack(text: string): RecordParts {
  const [head = '', fields = '', flags = '', ...below] = text.split('\n');
  const list = (joined: string) => (joined === '' ? [] : joined.split('\t'));
  return { head, fields: list(fields), flags: list(flags), below };
}

/**
 * Decides what a block shows, so that nothing stands in it twice. The fields that all its records share go to the
 * heading. The summary record has no row: its other fields go to the heading too, and its exception is a reason.
 */
export function arrange(
  rows: readonly Row[],
  reasons: readonly Reason[],
  paint: Painter,
): { headingFields: string[]; shown: ShownRow[] } {
  const all = rows.map((row) => ({ ...row, parts: row.text === '' ? undefined : unpack(row.text) }));
  const partsOf = (role: Row['role']) => all.flatMap((row) => (row.role === role && row.parts) || []);
  const records = partsOf('record').map(({ fields }) => new Set(fields));
  const summary = new Set(partsOf('summary').flatMap(({ fields, flags }) => [...fields, ...flags]));
  const shared = new Set(
    [...(records[0] ?? [])].filter(
      (field) => records.every((fields) => fields.has(field)) && (records.length > 1 || summary.has(field)),
    ),
  );
  const summaryOnly = [...summary].filter((field) => !records.some((fields) => fields.has(field)));

  const shown: ShownRow[] = all.map(({ parts, role, ...row }) => {
    if (!parts || role === 'summary') return row;
    return { ...row, parts: { ...parts, fields: parts.fields.filter((field) => !shared.has(field)) } };
  });
  const sorted = [...shown, ...reasonRows(reasons, rows, paint)].sort(
    (a, b) => timeOrLast(a) - timeOrLast(b) || (a.seq ?? Infinity) - (b.seq ?? Infinity) || 0,
  );
  return { headingFields: [...shared, ...summaryOnly], shown: sorted };
}

/** A row for each distinct reason. The summary record, the host's line and its two `exceptions` rows often agree. */
function reasonRows(reasons: readonly Reason[], rows: readonly Row[], paint: Painter): ShownRow[] {
  const told: string[] = [];
  const bestFirst = reasons
    .map((reason) => ({ ...reason, text: asException(reason.text) }))
    .filter(({ text }) => text !== '')
    .sort((a, b) => Number(a.logger === 'host') - Number(b.logger === 'host') || b.text.length - a.text.length);
  return bestFirst.flatMap(({ time, logger, text, facts }) => {
    const gist = /Timeout value of \S+|.*/.exec(text)?.[0] ?? '';
    if (told.some((earlier) => earlier.includes(gist))) return [];
    told.push(text);
    const [first, ...frames] = formatStack(text, paint);
    // A handler often logs an error and then throws it. Its frames are then in the block already.
    const isRepeat = rows.some((row) => row.text.includes([first, ...frames, ...facts].join('\n')));
    const head = `${formatSource({ level: 'ERROR', logger }, paint)} ${first}`;
    const parts = { head, fields: [], flags: [], below: isRepeat ? [] : [...frames, ...facts] };
    return [{ time, seq: undefined, level: 'ERROR', parts }];
  });
}

function timeOrLast({ time }: ShownRow): number {
  return Number.isNaN(time) ? Infinity : time;
}
