import { type AppSettings, type ConfigEntry, type Configuration, keyOf, settingName } from '../configuration.ts';
import { assignInFile, combine, type Fix, keyPath, move, optionValue, removal } from '../fix.ts';
import { type HostLevel, meantLevel, parseHostLevel } from '../host-level.ts';
import { placeInRules } from '../rules.ts';
import { type Finding, groupBy, type Subject, someOf } from './finding.ts';
import { SAMPLING, typesWith } from './pipeline.ts';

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
  const strays = [...config.effective.values()].flatMap((entry) => {
    if (placeInRules(entry)) return [];
    const stray = version1(config, entry) ?? strayLevel(config, entry) ?? straySampling(config, entry);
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
export function misnamedSettings(settings: AppSettings): Finding[] {
  const names = new Set(Object.keys(settings).map((name) => name.toLowerCase()));
  return Object.entries(settings).flatMap(([name, value]): Finding[] => {
    const category = /^(?:AzureFunctionsJobHost[_.:]+)?logging[_.:]+logLevel[_.:]+(.+)$/i.exec(name)?.[1];
    const level = levelIn(value ?? '');
    if (!category || !level || /^AzureFunctionsJobHost(__|:)logging(__|:)logLevel(__|:)/i.test(name)) return [];
    const right = settingName(['logging', 'logLevel', category]);
    const message = `The app setting ${name} likely has no effect on functions. To override host.json, name it ${right}.`;
    const fix = names.has(right.toLowerCase()) ? {} : { settings: { [right]: level } };
    return [{ code: 'misnamed-setting', severity: 'warning', message, fix }];
  });
}

function version1(config: Configuration, entry: ConfigEntry): Stray | undefined {
  const { path } = entry;
  if (!/^(logger|tracing)$/i.test(path[0] ?? '')) return undefined;
  const last = path.at(-1) ?? '';
  const isDefault = /^(defaultLevel|consoleLevel)$/i.test(last);
  const isLevel = isDefault || path.at(-2)?.toLowerCase() === 'categorylevels';
  const fix = isLevel ? asRule(config, entry, isDefault ? 'default' : last) : undefined;
  return { code: 'v1-setting', depth: 1, fix };
}

function strayLevel(config: Configuration, entry: ConfigEntry): Stray | undefined {
  const { path, value, setting } = entry;
  if (!levelIn(value)) return undefined;
  const stray = (depth: number, category: string): Stray => {
    return { code: 'misplaced-level', depth, fix: asRule(config, entry, category || 'default') };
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

function straySampling(config: Configuration, entry: ConfigEntry): Stray | undefined {
  const { path } = entry;
  const key = keyOf(path);
  if (key.startsWith(`${keyOf(SAMPLING)}:`)) return undefined;
  const at = path.findIndex((part) => /^sampling(settings|(ex|in)cludedtypes)?$/i.test(part));
  const isLoose = /^logging:applicationinsights:((ex|in)cludedtypes|maxtelemetryitemspersecond)$/.test(key);
  if (!isLoose && (at < 0 || !/^(logging|applicationinsights|sampling)|:applicationinsights:/.test(key))) {
    return undefined;
  }
  return { code: 'misplaced-sampling', depth: isLoose ? path.length : at + 1, fix: asSampling(config, entry) };
}

function asSampling(config: Configuration, entry: ConfigEntry): Fix | undefined {
  // The items of a JSON list have numbers for keys.
  const last = entry.path.findLast((key) => !/^\d+$/.test(key)) ?? '';
  const name = SAMPLING_KEYS.find((known) => known.toLowerCase() === last.toLowerCase().replace(/^sampling/, ''));
  const value = optionValue(entry.value);
  if (!name || value === undefined) return undefined;
  if (!name.endsWith('Types')) return move(config, entry, [...SAMPLING, name], value);
  const sameName = new RegExp(String.raw`${name}(:\d+)?$`, 'i');
  const strays = [...config.effective].filter(([key]) => sameName.test(key));
  const types = typesWith(config, name, strays.map(([, stray]) => stray.value).join(';'));
  return { ...assignInFile(config, [...SAMPLING, name], types), ...removal(entry) };
}

function levelIn(value: string): HostLevel | undefined {
  return parseHostLevel(value) ?? meantLevel(value);
}

function asRule(config: Configuration, entry: ConfigEntry, category: string): Fix | undefined {
  const level = levelIn(entry.value);
  return level && move(config, entry, ['logging', 'logLevel', category], level);
}
