import type { JsonValue } from '../../../record/record.ts';
import { OWN_KEYS } from './stored-record.ts';

/**
 * Each column that is read, by its names in Application Insights, in a workspace and in FunctionAppLogs. The names
 * are in lower case and without punctuation.
 */
const COLUMNS = {
  time: ['timestamp', 'timegenerated', 'time'],
  message: ['message'],
  levelName: ['loglevel', 'level'],
  levelId: ['levelid'],
  severity: ['severitylevel', 'severity'],
  dimensions: ['customdimensions', 'properties'],
  category: ['category'],
  operation: ['operationname'],
  functionName: ['functionname'],
  invocationId: ['invocationid', 'functioninvocationid'],
  traceId: ['operationid'],
  spanId: ['operationparentid', 'parentid'],
  extra: ['extra'],
  // A line of console output, from Container Apps, Kubernetes or App Service.
  consoleLine: ['logs', 'log', 'logmessage', 'logentry', 'resultdescription'],
  container: ['containergroupnames', 'containergroupname', 'podname'],
  // These belong to `exceptions` and FunctionAppLogs.
  outerMessage: ['outermessage', 'exceptionmessage'],
  innermostMessage: ['innermostmessage'],
  exceptionType: ['outertype', 'exceptiontype', 'type'],
  details: ['details', 'exceptiondetails'],
  // These belong to `customEvents`, `customMetrics`, `requests` and `dependencies`.
  itemType: ['itemtype', 'type'],
  name: ['name'],
  value: ['value', 'valuesum', 'sum'],
  success: ['success'],
  resultCode: ['resultcode'],
  duration: ['duration', 'durationms'],
};

/** The name by which a column is asked for. */
type Column = keyof typeof COLUMNS;

/** Gives a row's cell in a column, or `undefined` if the table has no such column. */
export type Row = (column: Column) => JsonValue | undefined;

/** Where the known columns of one table are. */
interface Columns {
  /** The column's position, or -1. */
  indexOf(column: Column): number;
  /** The columns that are named after the record's own keys. */
  readonly own: readonly { readonly key: string; readonly index: number }[];
  /** How many of the table's columns are known. */
  readonly count: number;
}

/** Finds the known columns among `headings`, in any letter case and with any punctuation. */
export function findColumns(headings: readonly string[]): Columns {
  const names = headings.map(plainName);
  const find = (aliases: string[]) => aliases.map((alias) => names.indexOf(alias)).find((index) => index >= 0) ?? -1;
  const indexes = new Map(Object.entries(COLUMNS).map(([column, aliases]) => [column, find(aliases)]));
  const own = OWN_KEYS.map((key) => ({ key, index: find([plainName(key)]) })).filter(({ index }) => index >= 0);
  const known = new Set([...indexes.values(), ...own.map(({ index }) => index)].filter((index) => index >= 0));
  return { indexOf: (column) => indexes.get(column) ?? -1, own, count: known.size };
}

// `project customDimensions.LogLevel` names its column `customDimensions_LogLevel`.
function plainName(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/^(?:customdimensions|properties)[_.]/, '')
    .replace(/[[(].*|[\s_-]/g, '');
}
