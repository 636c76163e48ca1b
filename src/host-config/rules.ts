import { type AppSettings, type ConfigEntry, type Configuration, mergeConfiguration } from './configuration.ts';
import { type HostLevel, parseHostLevel } from './host-level.ts';

/** One key under `logging.logLevel` or `logging.<provider>.logLevel`. */
export interface LevelRule {
  /** The section's name as the host sees it, or `undefined` for a general rule. */
  readonly provider: string | undefined;
  /** The start of the categories that it matches, or `undefined` for `default`. */
  readonly category: string | undefined;
  readonly level: HostLevel;
  /** Where the level was written; `undefined` for a rule that the host or Core Tools adds. */
  readonly entry: ConfigEntry | undefined;
}

/** A rule from host.json or an app setting. */
export type WrittenLevelRule = LevelRule & { readonly entry: ConfigEntry };

/** The logging configuration as the host reads it. */
export interface HostConfig extends Configuration {
  readonly rules: readonly WrittenLevelRule[];
  /** The entries that should be rules but name no level. */
  readonly unknownLevels: readonly ConfigEntry[];
}

/** Finds the rules in host.json and the settings (dotnet/runtime, LoggerFilterConfigureOptions.cs). */
export function readHostConfig(hostJson: unknown, settings: AppSettings): HostConfig {
  const configuration = mergeConfiguration(hostJson, settings);
  const spellings = sectionSpellings(configuration);
  const rules: WrittenLevelRule[] = [];
  const unknownLevels: ConfigEntry[] = [];
  for (const entry of configuration.effective.values()) {
    const place = placeInRules(entry);
    if (!place || entry.value === '') continue;
    const level = parseHostLevel(entry.value);
    if (!level) {
      unknownLevels.push(entry);
      continue;
    }
    const { section, category } = place;
    rules.push({
      provider: section === undefined ? undefined : spellings.get(section),
      category: category.toLowerCase() === 'default' ? undefined : category,
      level,
      entry,
    });
  }
  return { ...configuration, rules, unknownLevels };
}

/** The lower-case provider section and the key of an entry that stands where the host reads rules. */
export function placeInRules({ path }: ConfigEntry): { section?: string; category: string } | undefined {
  const [root, section, inner] = path.map((key) => key.toLowerCase());
  if (root !== 'logging') return undefined;
  if (section === 'loglevel') return path.length > 2 ? { category: path.slice(2).join(':') } : undefined;
  return inner === 'loglevel' && path.length > 3 ? { section, category: path.slice(3).join(':') } : undefined;
}

/**
 * The rule that decides a category: the provider's own before general ones, then the longest key
 * (dotnet/runtime, LoggerRuleSelector.cs).
 */
export function selectRule(rules: readonly LevelRule[], category: string, wildcards: boolean): LevelRule | undefined {
  const name = category.toLowerCase();
  let best: LevelRule | undefined;
  for (const rule of rules) if (matches(rule, name, wildcards) && (!best || beats(rule, best))) best = rule;
  return best;
}

/** How many `*` the rule's key holds. */
export function wildcardCount(rule: LevelRule): number {
  return (rule.category ?? '').split('*').length - 1;
}

function matches(rule: LevelRule, name: string, wildcards: boolean): boolean {
  const key = rule.category?.toLowerCase() ?? '';
  const star = wildcards ? key.indexOf('*') : -1;
  return star < 0 ? name.startsWith(key) : name.startsWith(key.slice(0, star)) && name.endsWith(key.slice(star + 1));
}

function beats(rule: LevelRule, best: LevelRule): boolean {
  if ((rule.provider === undefined) !== (best.provider === undefined)) return best.provider === undefined;
  if (rule.category === undefined || best.category === undefined) return best.category === undefined;
  if (rule.category.length !== best.category.length) return rule.category.length > best.category.length;
  // The later rule wins a tie, and the configuration hands over its keys in reverse alphabetical order
  // (dotnet/runtime, ConfigurationExtensions.cs).
  return rule.category.toUpperCase() < best.category.toUpperCase();
}

// Sections merge whatever their case, but a provider only takes rules from a section with its exact name. The merged
// section is named by its first spelling, with settings ahead of the file (dotnet/runtime, ConfigurationProvider.cs).
function sectionSpellings({ written }: Configuration): Map<string, string> {
  const spellings = new Map<string, string>();
  for (const { path } of [...written.filter((entry) => entry.setting), ...written]) {
    const [root, section] = path;
    if (root?.toLowerCase() !== 'logging' || section === undefined || spellings.has(section.toLowerCase())) continue;
    spellings.set(section.toLowerCase(), section);
  }
  return spellings;
}
