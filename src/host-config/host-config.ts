import { type Configuration, type Entry, keyOf, mergeConfiguration, type Settings } from './configuration.ts';
import { azure } from './destination.ts';
import { type Fix, inHostJson, move, placeOf, removal, rewrite } from './fix.ts';
import { HOST_LEVELS, meantLevel } from './host-level.ts';
import { encodingHint, isObject, type JsonFile } from './json-file.ts';
import { optionValue } from './option-value.ts';
import { readRules, type WrittenRule, wildcardCount } from './rules.ts';

/** A reason why the host would not start. */
export interface Problem {
  readonly invalid: 'unparsable' | 'version' | 'level';
  readonly message: string;
  readonly fix?: Fix;
}

/** The logging configuration as the host reads it. */
export interface HostConfig {
  readonly configuration: Configuration;
  readonly rules: readonly WrittenRule[];
  /** In the order in which the host meets them. Empty if it starts. */
  readonly problems: readonly Problem[];
}

/** Applies the host's checks and rules to host.json, or to its defaults where there is no file, and the settings. */
export function readHostConfig(file: JsonFile | undefined, settings: Settings): HostConfig {
  const hostJson = file && 'value' in file && isObject(file.value) ? file.value : {};
  const configuration = mergeConfiguration(hostJson, settings);
  const { rules, unknownLevels } = readRules(configuration);
  const { provider, wildcards } = azure({ configuration, rules });
  // The standard selector throws on a second wildcard (dotnet/runtime, LoggerRuleSelector.cs).
  const overWild = rules.filter(
    (rule) => wildcardCount(rule) > 1 && (rule.provider === undefined || (wildcards && rule.provider === provider)),
  );
  const problems = [
    ...(file ? fileProblems(file) : []),
    ...unknownLevels.map((entry) => optionAmongLevels(configuration, entry) ?? unknownLevel(entry)),
    ...overWild.map(({ entry }): Problem => {
      const message = `The key of ${placeOf(entry)} has more than one *. Keep at most one, or delete the rule.`;
      return { invalid: 'level', message, ...(!entry.setting && { fix: removal(entry) }) };
    }),
  ];
  return { configuration, rules, problems };
}

// Azure/azure-functions-host, HostJsonFileConfigurationSource.cs.
function fileProblems(file: JsonFile): Problem[] {
  const hint = encodingHint(file);
  if ('error' in file) {
    const { line, column, reason } = file.error;
    const message = `host.json has a syntax error at line ${line}, column ${column}: ${reason}.${hint}`;
    return [{ invalid: 'unparsable', message }];
  }
  const { value } = file;
  if (!isObject(value)) return [{ invalid: 'unparsable', message: 'host.json must hold one object: { … }.' }];
  if (Object.keys(value).length === 0 || value.version === '2.0') return [];
  if (hint) return [{ invalid: 'version', message: `The host finds no "version" in host.json.${hint}` }];
  const remove = Object.keys(value).flatMap((key) => (key !== 'version' && /^version$/i.test(key) ? [[key]] : []));
  const fix = { ...inHostJson(['version'], '2.0'), ...(remove.length > 0 && { remove }) };
  return [{ invalid: 'version', message: versionMessage(value), fix }];
}

function versionMessage(hostJson: Record<string, unknown>): string {
  const { version } = hostJson;
  if (version === undefined) {
    const other = Object.keys(hostJson).find((key) => key.toLowerCase() === 'version');
    return other ? `host.json has "${other}", but this key must be in lower case.` : 'host.json has no "version".';
  }
  if (typeof version === 'number') return '"version" in host.json is a number. It must be the text "2.0", in quotes.';
  const shown = typeof version === 'string' && /^[~v\d. ]{0,10}$/.test(version) ? `"${version}", ` : '';
  return `"version" in host.json is ${shown}not "2.0". It is the version of the file's format, not of the runtime.`;
}

/** An option of `logging` that a misplaced brace has put inside `logLevel`, where the host takes it for a level. */
function optionAmongLevels(configuration: Configuration, entry: Entry): Problem | undefined {
  const inner = entry.path.slice(2);
  const isOption = /^logging:loglevel:(fileloggingmode$|(applicationinsights|console):)/.test(keyOf(entry.path));
  if (!isOption || entry.setting || meantLevel(entry.value)) return undefined;
  const value = optionValue(entry.value);
  return {
    invalid: 'level',
    message: `The value of ${placeOf(entry)} is not a level. This option belongs beside logLevel, not inside it.`,
    ...(value !== undefined && { fix: move(configuration, entry, ['logging', ...inner], value) }),
  };
}

function unknownLevel(entry: Entry): Problem {
  const meant = meantLevel(entry.value);
  // Any other value may be a secret that was pasted into the wrong place.
  const shown = meant || (!entry.setting && /^[\p{L}.]{1,12}$/u.test(entry.value));
  const subject = shown ? `"${entry.value.trim()}", the value of ${placeOf(entry)},` : `The value of ${placeOf(entry)}`;
  return {
    invalid: 'level',
    message: `${subject} is not a level. The levels are ${HOST_LEVELS.join(', ')}.`,
    fix: rewrite(entry, meant ?? 'Information'),
  };
}
