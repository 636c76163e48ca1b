import { functionCategory, resolve } from '../destination.ts';
import { assign, combine, inHostJson, move, placeOf } from '../fix.ts';
import { passes } from '../host-level.ts';
import { caughtByPrefix } from '../loss.ts';
import { type Finding, functionNamedBy, groupBy, isOverruled, type Subject, someOf } from './finding.ts';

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
    return level === rule.level ? [] : [{ name, cause, fix: assign(config, path, level) }];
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
    const fix = move(config, entry, ['logging', 'logLevel', key], level);
    return [{ code: 'unmatched-key', severity: 'warning', message, fix }];
  });
}

/** The functions whose own rule was written to keep them quiet, but likely does nothing in OpenTelemetry mode. */
export function meantToBeQuiet({ destination, names, wanted }: Subject): string[] {
  return names.flatMap((name) => {
    const { level, rule } = resolve(destination, functionCategory(name));
    const isOwn = name !== undefined && functionNamedBy(rule)?.toLowerCase() === name.toLowerCase();
    return isOwn && !passes(wanted, level) && isOverruled(destination, name) ? [name] : [];
  });
}

/** Offers the rules that do keep those functions quiet. They are not a `fix`, since --fix is for getting logs back. */
export function quietRules(subject: Subject): Finding[] {
  const names = meantToBeQuiet(subject);
  if (names.length === 0) return [];
  const rules = names.map((name) => {
    // The key has to be longer than the host's own, which is `Function.*`.
    const key = name.length > 1 ? `Function.${name}` : functionCategory(name);
    const { level } = resolve(subject.destination, functionCategory(name));
    return inHostJson(['logging', 'OpenTelemetry', 'logLevel', key], level);
  });
  const message =
    `The level for ${someOf(names)} likely has no effect, because in OpenTelemetry mode the host adds a rule that ` +
    'exports function logs of every level. Only a key under logging.OpenTelemetry.logLevel beats it. To silence ' +
    `those logs, merge ${JSON.stringify(combine(rules).hostJson)} into host.json. doctor then reports them as ` +
    'hidden, unless you name the functions that matter with --function.';
  return [{ code: 'overruled-level', severity: 'warning', message }];
}
