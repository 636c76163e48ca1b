import { type Entry, keyOf, type Settings, settingName } from '../configuration.ts';
import { combine, type Fix, inHostJson, keyPath } from '../fix.ts';
import { type HostLevel, meantLevel, parseHostLevel } from '../host-level.ts';
import { placeInRules } from '../rules.ts';
import { type Finding, groupBy, type Subject, someOf } from './finding.ts';
import { SAMPLING, telemetryTypes } from './pipeline.ts';

/** A value that the host does not read where it stands. `depth` counts the keys that name the misplaced part. */
interface Stray {
  readonly code: keyof typeof EXPLANATIONS;
  readonly depth: number;
  readonly fix?: Fix;
}

const EXPLANATIONS = {
  'v1-setting': 'it belongs to version 1 of the runtime',
  'misplaced-level': 'levels are read from logging.logLevel, as one key for each category',
  'misplaced-sampling': 'sampling is read from logging.applicationInsights.samplingSettings',
};
const SAMPLING_KEYS = ['isEnabled', 'maxTelemetryItemsPerSecond', 'excludedTypes', 'includedTypes'];
const CATEGORY = /^(default|function|host|worker|microsoft)(\.|$)/i;
const LEVEL_KEY = /^(log_?levels?|level|minimumlevel|defaultlevel)$/i;

/** Levels and sampling settings in places where the host never looks. */
export function misplacedValues({ config }: Subject): Finding[] {
  const strays = [...config.configuration.effective.values()].flatMap((entry) => {
    const stray = placeInRules(entry) ? undefined : (version1(entry) ?? strayLevel(entry) ?? straySampling(entry));
    if (!stray) return [];
    const place = entry.setting
      ? `the app setting ${entry.setting}`
      : `${keyPath(entry.path.slice(0, stray.depth))} in host.json`;
    return [{ ...stray, place }];
  });
  return groupBy(strays, ({ code }) => code).map(([code, group]) => {
    const places = someOf([...new Set(group.map(({ place }) => place))]);
    const fixes = group.flatMap(({ fix }) => fix ?? []);
    const advice = fixes.length > 0 ? 'Move it, or delete it.' : 'Delete it.';
    const message = `The host ignores ${places}: ${EXPLANATIONS[code]}. ${advice}`;
    return { code, severity: 'warning', message, ...(fixes.length > 0 && { fix: combine(fixes) }) };
  });
}

/** Settings that look like a level override, but whose name does not lead into host.json. */
export function misnamedSettings(settings: Settings): Finding[] {
  return Object.entries(settings).flatMap(([name, value]): Finding[] => {
    const category = /^(?:AzureFunctionsJobHost[_.:]+)?logging[_.:]+logLevel[_.:]+(.+)$/i.exec(name)?.[1];
    const level = levelIn(value ?? '');
    if (!category || !level || /^AzureFunctionsJobHost(__|:)logging(__|:)logLevel(__|:)/i.test(name)) return [];
    const right = settingName(['logging', 'logLevel', category]);
    const message = `The app setting ${name} likely has no effect on functions. To override host.json, name it ${right}.`;
    return [{ code: 'misnamed-setting', severity: 'warning', message, fix: { settings: { [right]: level } } }];
  });
}

function version1({ path, value }: Entry): Stray | undefined {
  if (!/^(logger|tracing)$/i.test(path[0] ?? '')) return undefined;
  const last = path.at(-1) ?? '';
  const isDefault = /^(defaultLevel|consoleLevel)$/i.test(last);
  const isLevel = isDefault || path.at(-2)?.toLowerCase() === 'categorylevels';
  return { code: 'v1-setting', depth: 1, fix: isLevel ? asRule(isDefault ? 'default' : last, value) : undefined };
}

function strayLevel({ path, value, setting }: Entry): Stray | undefined {
  if (!levelIn(value)) return undefined;
  const stray = (depth: number, category: string): Stray => {
    return { code: 'misplaced-level', depth, fix: asRule(category || 'default', value) };
  };
  const dotted = /^logging\.logLevel(?:\.(.+))?$/i.exec(path.join('.'));
  if (dotted && !setting) return stray(path.length, dotted[1] ?? '');
  const inLogging = path[0]?.toLowerCase() === 'logging';
  const at = path.findIndex((key) => LEVEL_KEY.test(key));
  // Extensions have scalar options of their own with such names.
  const isSection = at >= 0 && at < path.length - 1 && /^loglevel/i.test(path[at] ?? '');
  if (isSection || at === 0 || (inLogging && at > 0)) return stray(at + 1, path.slice(at + 1).join('.'));
  const last = path.at(-1) ?? '';
  return inLogging && CATEGORY.test(last) ? stray(path.length, last) : undefined;
}

function straySampling({ path, value }: Entry): Stray | undefined {
  const key = keyOf(path);
  if (key.startsWith(`${keyOf(SAMPLING)}:`)) return undefined;
  const at = path.findIndex((part) => /^sampling(settings|(ex|in)cludedtypes)?$/i.test(part));
  const isLoose = /^logging:applicationinsights:((ex|in)cludedtypes|maxtelemetryitemspersecond)$/.test(key);
  if (!isLoose && (at < 0 || !/^(logging|applicationinsights|sampling)|:applicationinsights:/.test(key))) {
    return undefined;
  }
  const last = (path.at(-1) ?? '').toLowerCase().replace(/^sampling/, '');
  const name = SAMPLING_KEYS.find((known) => known.toLowerCase() === last);
  const plain = samplingValue(value);
  const fix = name && plain !== undefined ? inHostJson([...SAMPLING, name], plain) : undefined;
  return { code: 'misplaced-sampling', depth: isLoose ? path.length : at + 1, fix };
}

// Only what can be a sampling value is repeated, since anything else may be a secret.
function samplingValue(value: string): string | number | boolean | undefined {
  if (/^(true|false)$/i.test(value)) return value.toLowerCase() === 'true';
  if (/^\d{1,4}(\.\d)?$/.test(value)) return Number(value);
  return telemetryTypes(value).join(';') || undefined;
}

function levelIn(value: string): HostLevel | undefined {
  return parseHostLevel(value) ?? meantLevel(value);
}

function asRule(category: string, value: string): Fix | undefined {
  const level = levelIn(value);
  return level && inHostJson(['logging', 'logLevel', category], level);
}
