import { type ConfigEntry, type Configuration, isObject, keyOf } from './configuration.ts';
import { azure } from './destination.ts';
import { type Fix, inHostJson, move, optionValue, placeOf, removal, rewrite } from './fix.ts';
import { HOST_LEVELS, meantLevel } from './host-level.ts';
import { type HostConfig, wildcardCount } from './rules.ts';

/** A file's value, or why it has none. The reason follows the file's name in a sentence. */
export interface Parsed {
  readonly value?: unknown;
  readonly error?: string;
}

/** A reason why the host would not start. */
export interface Problem {
  readonly invalid: 'unparsable' | 'version' | 'level';
  readonly message: string;
  readonly fix?: Fix;
}

/** The reasons why the host would not start, in the order in which it meets them. */
export function problemsOf(hostJson: Parsed, config: HostConfig): Problem[] {
  const { provider, wildcards } = azure(config);
  // The standard selector throws on a second wildcard (dotnet/runtime, LoggerRuleSelector.cs).
  const overWild = config.rules.filter(
    (rule) => wildcardCount(rule) > 1 && (rule.provider === undefined || (wildcards && rule.provider === provider)),
  );
  return [
    ...fileProblems(hostJson),
    ...config.unknownLevels.map((entry) => optionAmongLevels(config, entry) ?? unknownLevel(entry)),
    ...overWild.map(({ entry }): Problem => {
      const message = `The key of ${placeOf(entry)} has more than one *. Keep at most one, or delete the rule.`;
      return { invalid: 'level', message, ...(!entry.setting && { fix: removal(entry) }) };
    }),
  ];
}

// Azure/azure-functions-host, HostJsonFileConfigurationSource.cs.
function fileProblems({ value, error }: Parsed): Problem[] {
  if (error) return [{ invalid: 'unparsable', message: `host.json ${error}.` }];
  if (!isObject(value)) return [{ invalid: 'unparsable', message: 'host.json must hold one object: { … }.' }];
  if (Object.keys(value).length === 0 || value.version === '2.0') return [];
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
function optionAmongLevels(configuration: Configuration, entry: ConfigEntry): Problem | undefined {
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

function unknownLevel(entry: ConfigEntry): Problem {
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
