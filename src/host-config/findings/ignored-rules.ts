import type { ConfigEntry } from '../configuration.ts';
import { assign, assignInFile, combine, type Fix, fillIn, move, placeOf, removal } from '../fix.ts';
import { type WrittenLevelRule, wildcardCount } from '../rules.ts';
import { type Finding, groupBy, type Subject, someOf } from './finding.ts';

const PROVIDERS = ['ApplicationInsights', 'Console', 'OpenTelemetry'];

const EXPLANATIONS = {
  'nested-category': (places: string) =>
    `No category matches ${places}: nesting joins keys with a colon, and categories are joined with dots.`,
  'underscore-category': (places: string) =>
    `No category matches ${places}: __ in a name stands for a colon and _ for itself, and categories are joined ` +
    'with dots. Put the rule in host.json.',
  'dotted-setting': (places: string) =>
    `On Linux Premium and Dedicated plans, ${places} has no effect, because dots in the names of settings become _. ` +
    'Other Linux plans likely do the same. The levels shown hold where the dots survive. Once host.json has the ' +
    'same level, which works on every plan, you can delete the setting.',
  wildcard: (places: string) =>
    `Application Insights likely ignores ${places}: it only understands * when enableLiveMetricsFilters is true or ` +
    'enableLiveMetrics is false. A key already matches every category that starts with it.',
};

/** Rules in the right place whose key cannot match what it is meant to. */
export function ignoredKeys({ config, destination }: Subject): Finding[] {
  const flawOf = (rule: WrittenLevelRule): keyof typeof EXPLANATIONS | undefined => {
    const { category = '', entry } = rule;
    if (entry.setting && /:|^(function|host|worker)_/i.test(category)) return 'underscore-category';
    if (category.includes(':')) return 'nested-category';
    if (wildcardCount(rule) > 0 && !destination.wildcards) return 'wildcard';
    return entry.setting && category.includes('.') ? 'dotted-setting' : undefined;
  };
  const fixOf = (rule: WrittenLevelRule): Fix => {
    const { category = '', provider, level, entry } = rule;
    if (flawOf(rule) === 'dotted-setting') return assignInFile(config, entry.path, level);
    const dotted = category.replace(/:(default|\d+)$/i, '').replaceAll(':', '.');
    const key = (entry.setting ? restoreDots(dotted) : dotted).replace(/\.?\*$/, '') || 'default';
    return key.includes('*') && !destination.wildcards
      ? assign(config, ['logging', 'applicationInsights', 'enableLiveMetricsFilters'], true)
      : move(config, entry, ['logging', ...(provider ? [provider] : []), 'logLevel', key], level);
  };
  const applicable = config.rules.filter(({ provider }) => provider === undefined || provider === destination.provider);
  return groupBy(applicable, flawOf).map(([code, rules]) => ({
    code,
    severity: 'warning',
    message: EXPLANATIONS[code](placesOf(rules)),
    fix: combine(rules.map(fixOf)),
  }));
}

/** Rules under `logging.<section>.logLevel` that no provider takes. Provider names are case-sensitive. */
export function ignoredSections({ config, destination }: Subject): Finding[] {
  const sections = groupBy(config.rules, ({ provider }) => provider);
  return sections.flatMap(([section, rules]): Finding[] => {
    const exact = PROVIDERS.find((provider) => provider.toLowerCase() === section.toLowerCase());
    const general = rules.map(({ category, level, entry }): Fix => {
      const path = ['logging', 'logLevel', category ?? 'default'];
      // These rules beat the general ones today, so they replace them.
      if (section === destination.provider && !entry.setting) {
        return { ...assignInFile(config, path, level), ...removal(entry) };
      }
      // A section that is spelled right may be at work wherever the app runs in the other telemetryMode.
      if (section === exact) return fillIn(config, path, level);
      return move(config, entry, path, level);
    });
    const inSection = exact === destination.provider ? config.written.filter(isIn(section)) : [];
    const spellings = new Set(inSection.map(({ path }) => path[1]));
    if (spellings.size > 1 && spellings.has(exact)) {
      const message =
        `The section is spelled both ${[...spellings].join(' and ')}. Its logLevel only counts under the name ` +
        `${exact}; the host likely takes ${section}, as the levels shown assume. Move its rules to logging.logLevel.`;
      return [{ code: 'mixed-spelling', severity: 'warning', message, fix: combine(general) }];
    }
    if (section === destination.provider || section === 'Console') return [];
    const why =
      exact === destination.provider
        ? `a logLevel in that section only counts when the section is spelled ${exact}`
        : `the ${section} section does not apply to it`;
    const message = `Nothing sent to ${destination.name} depends on ${placesOf(rules)}: ${why}.`;
    // Levels for the host's console or debugger are not meant for Application Insights, so they are not moved.
    return exact && exact !== 'Console'
      ? [{ code: 'ignored-section', severity: 'warning', message, fix: combine(general) }]
      : [{ code: 'ignored-section', severity: 'note', message }];
  });
}

function isIn(section: string): (entry: ConfigEntry) => boolean {
  return ({ path }) => path[0]?.toLowerCase() === 'logging' && path[1]?.toLowerCase() === section.toLowerCase();
}

// A function's own name may hold underscores.
function restoreDots(category: string): string {
  if (/^(host|worker)_/i.test(category)) return category.replaceAll('_', '.');
  return category.replace(/^(function)_(.*?)(?:_(user))?$/i, (_, ...parts) =>
    parts.slice(0, 3).filter(Boolean).join('.'),
  );
}

function placesOf(rules: readonly WrittenLevelRule[]): string {
  return someOf(rules.map(({ entry }) => placeOf(entry)));
}
