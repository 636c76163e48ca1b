import type { Scalar } from './fix.ts';

const TELEMETRY_TYPES = ['Request', 'Dependency', 'Exception', 'Event', 'PageView', 'Trace'];

/** The kinds of telemetry that a list names, however it is separated. */
export function telemetryTypes(list: string): string[] {
  const words = list.toLowerCase().split(/[;,\s]+/);
  return TELEMETRY_TYPES.filter((type) => words.includes(type.toLowerCase()));
}

/** The text as a value of a logging option. Any other text may be a secret, so it is never repeated in a fix. */
export function optionValue(text: string): Scalar | undefined {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true';
  if (/^\d{1,4}(\.\d{1,3})?$/.test(text)) return Number(text);
  if (/^(always|never|debugOnly|(\d{1,2}\.)?\d\d:\d\d:\d\d)$/i.test(text)) return text;
  return telemetryTypes(text).join(';') || undefined;
}
