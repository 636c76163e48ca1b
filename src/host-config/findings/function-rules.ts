import { functionCategory, resolve } from '../destination.ts';
import { assign, combine, move, placeOf } from '../fix.ts';
import { caughtByPrefix } from '../loss.ts';
import type { Rule } from '../rules.ts';
import { type Finding, groupBy, type Subject, someOf } from './finding.ts';

/** The function that a rule's key names, if it names one. */
export function functionNamedBy({ category }: Rule): string | undefined {
  return /^function\.([^.*:]+)(?:\.(?:user)?)?$/i.exec(category ?? '')?.[1];
}

/** Keys match as plain prefixes, so the rule for `Order` also decides for `OrderSync`. */
export function prefixCatches({ config, destination, names }: Subject): Finding[] {
  const caught = names.flatMap((name) => {
    const verdict = resolve(destination, functionCategory(name));
    const { rule } = verdict;
    if (name === undefined || !rule?.entry || !caughtByPrefix(verdict, name)) return [];
    const rules = destination.rules.filter((other) => other !== rule);
    const { level } = resolve({ ...destination, rules }, functionCategory(name));
    const path = ['logging', ...(rule.provider ? [rule.provider] : []), 'logLevel', `Function.${name}`];
    const cause = `${placeOf(rule.entry)} (${rule.level})`;
    return level === rule.level ? [] : [{ name, cause, fix: assign(config.configuration, path, level) }];
  });
  return groupBy(caught, ({ cause }) => cause).map(([cause, group]) => ({
    code: 'prefix-match',
    severity: 'warning',
    message:
      `The level of ${someOf(group.map(({ name }) => name))} comes from ${cause}, because a key matches every ` +
      'function whose name starts the same way. If that is not intended, add a longer key.',
    fix: combine(group.map(({ fix }) => fix)),
  }));
}

/** Keys that are meant for functions but match none: a bare name, or `Functions`. */
export function missedFunctions({ config, names }: Subject): Finding[] {
  const known = new Set(names.map((name) => name?.toLowerCase()));
  return config.rules.flatMap(({ category = '', entry, level }): Finding[] => {
    const isBareName = known.has(category.toLowerCase()) && !/^(function|host|worker|microsoft)$/i.test(category);
    const key = isBareName ? `Function.${category}` : category.replace(/^functions(?=\.|$)/i, 'Function');
    if (key === category) return [];
    const message = `No function's logs match ${placeOf(entry)}. Their categories start with ${key}.`;
    const fix = move(config.configuration, entry, ['logging', 'logLevel', key], level);
    return [{ code: 'unmatched-key', severity: 'warning', message, fix }];
  });
}
