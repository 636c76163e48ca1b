import { isDeepStrictEqual } from 'node:util';
import { type AppSettings, isObject } from '../../../host-config/configuration.ts';
import { azure, CONSOLE_CATEGORY, functionCategory, resolve } from '../../../host-config/destination.ts';
import type { Finding } from '../../../host-config/findings/finding.ts';
import { sampling } from '../../../host-config/findings/pipeline.ts';
import { combine, type Fix } from '../../../host-config/fix.ts';
import { passes } from '../../../host-config/host-level.ts';
import { type HostConfig, readHostConfig } from '../../../host-config/rules.ts';
import { withFix } from './json-value.ts';

/** What fixes can change. */
export interface State {
  readonly hostJson: unknown;
  readonly settings: AppSettings;
}

/** The configuration once every fix is made, and the findings whose fixes led there. */
export interface Plan extends State {
  readonly steps: readonly Finding[];
}

/** The findings about values that the host ignores. Their fixes put each value where it was meant to be. */
const MOVES = [
  'misplaced-mode',
  'mixed-spelling',
  'ignored-section',
  'misplaced-level',
  'v1-setting',
  'misplaced-sampling',
  'nested-category',
  'underscore-category',
  'wildcard',
  'unmatched-key',
  'misnamed-setting',
  'sampling-separator',
];

// Each finding proposes a fix for the configuration as it stands, and one fix can undo or call for another. So the fixes
// are made on a copy, one kind at a time in this order, and the copy is examined anew after each.
const ORDER = [
  // First the host must start, and every value must be in its place.
  ['invalid-version', 'invalid-level', ...MOVES],
  // Only then is it known which logs are hidden.
  ['hidden-functions', 'hidden-new-functions', 'prefix-match', 'hidden-console', 'hidden-requests'],
  ['local-hidden-functions', 'worker-agent', 'sampling'],
  // Last, host.json copies the final level of each setting that some plans lose.
  ['dotted-setting'],
].flat();

/** Far more than any configuration needs. They end the search if two fixes should ever undo each other. */
const MAX_STEPS = 100;
const MAX_ROUNDS = 5;

/** Works out all the fixes together. `check` gives the findings for a configuration. */
export function plan(start: State, check: (state: State) => readonly Finding[]): Plan {
  let result = fixAll(start, check);
  // --fix edits host.json but cannot change the settings. The new file must need no further edit beside the old ones.
  for (let round = 0; round < MAX_ROUNDS && result.settings !== start.settings; round++) {
    const again = fixAll({ hostJson: result.hostJson, settings: start.settings }, check);
    const isSettled = isDeepStrictEqual(again.hostJson, result.hostJson);
    result = { ...again, steps: [...result.steps, ...again.steps] };
    if (isSettled) break;
  }
  return result;
}

/** The part of a finding's fix that is for host.json and Azure. Settings for Core Tools go in another file. */
export function plannedPart({ code, fix = {} }: Finding): Fix {
  if (!code.startsWith('local-')) return fix;
  return fix.hostJson ? { hostJson: fix.hostJson } : {};
}

/** A sentence for each way in which going from `start` to `end` raises the bill by more than the missing logs. */
export function costsOf(start: State, end: State): string[] {
  const before = readHostConfig(start.hostJson, start.settings);
  const after = readHostConfig(end.hostJson, end.settings);
  const costs: string[] = [];
  if (samplesLogs(before) && !samplesLogs(after)) {
    costs.push('This takes logs out of sampling. Under load more of them are stored, which raises your bill.');
  }
  const categories = [functionCategory(), CONSOLE_CATEGORY, ...after.rules.map(({ category }) => category ?? '')];
  const isVerbose = (config: HostConfig, category: string) => passes('Debug', resolve(azure(config), category).level);
  if (categories.some((category) => isVerbose(after, category) && !isVerbose(before, category))) {
    costs.push('This lets logs below Information through. There can be many of them, which raises your bill.');
  }
  return costs;
}

function samplesLogs(config: HostConfig): boolean {
  const findings = sampling({ config, destination: azure(config), names: [], wanted: 'Information' });
  return findings.some(({ code }) => code === 'sampling');
}

function fixAll(start: State, check: (state: State) => readonly Finding[]): Plan {
  const steps: Finding[] = [];
  let state = start;
  for (let count = 0; count < MAX_STEPS; count++) {
    const pending = check(state).filter((finding) => !isRepeatedCopy(finding, steps));
    const step = nextStep(state, pending);
    if (!step) break;
    steps.push(...step.findings);
    state = step.state;
  }
  return { ...state, steps };
}

/** A value that cannot be deleted, such as a setting, is copied. Once is enough, even if a later fix moves the copy. */
function isRepeatedCopy({ code, fix }: Finding, steps: readonly Finding[]): boolean {
  return MOVES.includes(code) && !fix?.remove && steps.some((step) => isDeepStrictEqual(step.fix, fix));
}

function nextStep(state: State, all: readonly Finding[]): { state: State; findings: Finding[] } | undefined {
  for (const code of ORDER) {
    const findings = all.filter((finding) => finding.code === code && finding.fix);
    if (findings.length === 0) continue;
    const next = apply(state, combine(findings.map(plannedPart)));
    if (!isDeepStrictEqual(next, state)) return { state: next, findings };
  }
  return undefined;
}

function apply({ hostJson, settings }: State, fix: Fix): State {
  // An empty host.json needs no version, but any other does.
  const needsVersion = fix.hostJson && isObject(hostJson) && Object.keys(hostJson).length === 0;
  return {
    hostJson: withFix(needsVersion ? { version: '2.0' } : hostJson, fix),
    settings: fix.settings ? { ...settings, ...fix.settings } : settings,
  };
}
