import { isObject } from '../../../host-config/configuration.ts';
import type { Finding } from '../../../host-config/findings/finding.ts';
import { combine, type Fix, inHostJson } from '../../../host-config/fix.ts';
import { changesBetween, type Keys, leavesOf, spelledAsIn } from './json-value.ts';
import { type Plan, plannedPart, type State } from './plan.ts';

/** The fixes of a report, none of which undoes another. */
export interface Agreed {
  /** Every change, as one fix. */
  readonly fix: Fix;
  /** The findings, each with its share of `fix`. */
  readonly findings: readonly Finding[];
  /** The reasons for the changes that only the other changes make necessary. */
  readonly followUps: readonly Finding[];
}

/** The changes of a plan, one value each, under the name that `namesIn` gives it. */
type Parts = ReadonlyMap<string, Fix>;

const VERSION = nameOf(['version']);

/** Replaces the fix that each finding proposed on its own with the values that the plan settled on. */
export function agree(findings: readonly Finding[], start: State, plan: Plan): Agreed {
  const parts = partsOf(start, plan);
  const removals = changesBetween(start.hostJson, plan.hostJson).filter(({ value }) => value === undefined);
  const whole = combine([...parts.values(), ...removals.map(({ keys }) => ({ remove: [keys] }))]);
  const wasEmpty = isObject(start.hostJson) && Object.keys(start.hostJson).length === 0;
  const unexplained = new Set([...parts.keys()].filter((name) => !wasEmpty || name !== VERSION));

  const shareOf = (names: readonly string[], { hostJson, remove }: Fix): Fix => {
    const all = wasEmpty && hostJson ? [VERSION, ...names] : names;
    return combine([...all.flatMap((name) => parts.get(name) ?? []), remove ? { remove } : {}]);
  };
  const agreed = findings.map((finding) => {
    const proposed = plannedPart(finding);
    const names = namesIn(proposed, plan);
    const isPlanned = names.every((name) => parts.has(name));
    if (isPlanned) for (const name of names) unexplained.delete(name);
    if (isPlanned) return withShare(finding, shareOf(names, proposed));
    // The plan solves this finding in another way than it proposed, or there is nothing left to do about it.
    return withShare(finding, finding.severity === 'error' || proposed.remove ? whole : shareOf(names, {}));
  });
  const followUps = plan.steps.flatMap((step): Finding[] => {
    const proposed = plannedPart(step);
    const names = namesIn(proposed, plan).filter((name) => unexplained.delete(name));
    const message = `This would remain after the other changes. ${step.message}`;
    return names.length > 0 ? [{ code: 'follow-up', severity: 'note', message, fix: shareOf(names, {}) }] : [];
  });
  return { fix: whole, findings: agreed, followUps };
}

function partsOf(start: State, plan: Plan): Parts {
  const parts = new Map<string, Fix>();
  for (const change of changesBetween(start.hostJson, plan.hostJson)) {
    for (const { keys, value } of leavesOf(change.value, change.keys)) {
      const isScalar = typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
      if (isScalar) parts.set(nameOf(keys), inHostJson(keys, value));
    }
  }
  for (const [name, value] of Object.entries(plan.settings)) {
    if (value !== undefined && value !== start.settings[name]) parts.set(name, { settings: { [name]: value } });
  }
  return parts;
}

function namesIn({ hostJson = {}, settings = {} }: Fix, plan: Plan): string[] {
  const inFile = leavesOf(hostJson).map(({ keys }) => nameOf(spelledAsIn(plan.hostJson, keys)));
  return [...inFile, ...Object.keys(settings)];
}

function nameOf(keys: Keys): string {
  return JSON.stringify(keys);
}

function withShare({ fix: proposed, ...finding }: Finding, share: Fix): Finding {
  // The settings of a finding about Core Tools are for local.settings.json, so they are no part of the plan.
  const fix = finding.code.startsWith('local-')
    ? {
        ...(share.hostJson && { hostJson: share.hostJson }),
        ...(proposed?.settings && { settings: proposed.settings }),
      }
    : share;
  return Object.keys(fix).length > 0 ? { ...finding, fix } : finding;
}
