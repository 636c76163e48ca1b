import type { AppSettings } from '../../host-config/configuration.ts';
import { azure, type Destination } from '../../host-config/destination.ts';
import { type Finding, functionNamedBy, type Subject, someOf } from '../../host-config/findings/finding.ts';
import {
  meantToBeQuiet,
  missedFunctions,
  prefixCatches,
  quietRules,
} from '../../host-config/findings/function-rules.ts';
import { hiddenConsole, hiddenFunctions, hiddenRequests } from '../../host-config/findings/hidden.ts';
import { ignoredKeys, ignoredSections } from '../../host-config/findings/ignored-rules.ts';
import { misnamedSettings, misplacedValues } from '../../host-config/findings/misplaced.ts';
import { openTelemetry, sampling, workerAgent } from '../../host-config/findings/pipeline.ts';
import type { HostLevel } from '../../host-config/host-level.ts';
import { type Parsed, type Problem, problemsOf } from '../../host-config/problems.ts';
import { readHostConfig } from '../../host-config/rules.ts';
import { type DirectSink, pastTheHost } from './direct-sink.ts';
import { localView } from './local-view.ts';
import type { LocalSettings } from './settings.ts';
import type { FoundFunctions } from './source/function-names.ts';

/** What the checks need to know and no fix changes. */
export interface Facts {
  readonly wanted: HostLevel;
  /** The functions that the command line names. Empty to check those that were found. */
  readonly functions: readonly string[];
  readonly found: FoundFunctions;
  readonly sink: DirectSink | undefined;
  readonly local: LocalSettings;
  readonly env: AppSettings;
}

/** An app that would start. */
export interface Running {
  readonly azure: Destination;
  readonly local: Destination | undefined;
  /** The functions that decide the exit code. `undefined` stands for any function that is not named. */
  readonly names: readonly (string | undefined)[];
  readonly findings: readonly Finding[];
}

/** What the checks make of one configuration. */
export type Outcome = Running | { readonly invalid: Problem['invalid']; readonly findings: readonly Finding[] };

const MAX_NAMES_FROM_RULES = 1000;

/** Applies every check of the configuration. It reads no file, so a fix can be tried out with it. */
export function runChecks(hostJson: Parsed, settings: AppSettings, facts: Facts): Outcome {
  const { wanted, functions, found, sink } = facts;
  const config = readHostConfig(hostJson.value, settings);
  const destination = azure(config);

  const problems = problemsOf(hostJson, config);
  const [problem] = problems;
  if (problem) {
    const errors = problems.map(({ invalid, message, fix }): Finding => {
      return { code: `invalid-${invalid}`, severity: 'error', message, ...(fix && { fix }) };
    });
    const strays = misplacedValues({ config, destination, names: [], wanted });
    return { invalid: problem.invalid, findings: [...errors, ...strays] };
  }

  const knowsAll = functions.length === 0 && found.complete;
  const inRules = namesOnlyInRules(destination, found.names);
  // Where the search may have missed a function, a rule that names one is taken at its word.
  const searched = found.complete ? found.names : [...found.names, ...inRules, undefined];
  const names = functions.length > 0 ? [...new Set(functions)] : searched;
  const subject: Subject = { config, destination, names, wanted };
  // The logs of these likely arrive, so they fail the check only where the command line asks for them.
  const overruled = new Set<string | undefined>(functions.length === 0 ? meantToBeQuiet(subject) : []);
  const checked = names.filter((name) => !overruled.has(name));
  const hidden = hiddenFunctions({ ...subject, names: checked });
  const inAzure = [
    ...hidden,
    ...(knowsAll && hidden.length === 0 ? hiddenOthers({ ...subject, names: checked }) : []),
    ...(knowsAll && inRules.length > 0 ? [unknownFunctions(inRules)] : []),
    ...workerAgent(subject, settings),
    ...[quietRules, hiddenConsole, hiddenRequests, prefixCatches, missedFunctions].flatMap((check) => check(subject)),
    ...[misplacedValues, ignoredKeys, ignoredSections, sampling, openTelemetry].flatMap((check) => check(subject)),
    ...misnamedSettings(settings),
  ];
  const local = localView(hostJson.value, subject, facts);
  const findings = [...(sink ? pastTheHost(inAzure, sink) : inAzure), ...local.findings];
  return { azure: destination, local: local.destination, names, findings };
}

function namesOnlyInRules({ rules }: Destination, found: readonly string[]): string[] {
  const known = found.map((name) => name.toLowerCase());
  const names = new Map<string, string>();
  for (const rule of rules) {
    const name = functionNamedBy(rule);
    if (name === undefined || names.size >= MAX_NAMES_FROM_RULES) continue;
    const key = rule.category?.toLowerCase() ?? '';
    if (!known.some((other) => `function.${other}.user`.startsWith(key))) names.set(name.toLowerCase(), name);
  }
  return [...names.values()];
}

function hiddenOthers(subject: Subject): Finding[] {
  return hiddenFunctions({ ...subject, names: [...subject.names, undefined] }).map((finding) => ({
    ...finding,
    code: 'hidden-new-functions',
    severity: 'warning',
    message: `${finding.message} That will matter for the next function you add.`,
  }));
}

function unknownFunctions(names: readonly string[]): Finding {
  const message = `There are rules for ${someOf(names)}, but no such function was found. Check the spelling, or delete them.`;
  return { code: 'unknown-function', severity: 'warning', message };
}
