import { dirname } from 'node:path';
import type { Settings } from '../../host-config/configuration.ts';
import { azure, type Destination } from '../../host-config/destination.ts';
import { duplicateKeys } from '../../host-config/findings/duplicate-keys.ts';
import { type Finding, type Subject, someOf } from '../../host-config/findings/finding.ts';
import { functionNamedBy, missedFunctions, prefixCatches } from '../../host-config/findings/function-rules.ts';
import { hiddenConsole, hiddenFunctions, hiddenRequests } from '../../host-config/findings/hidden.ts';
import { ignoredKeys, ignoredSections } from '../../host-config/findings/ignored-rules.ts';
import { misnamedSettings, misplacedValues } from '../../host-config/findings/misplaced.ts';
import { openTelemetry, sampling, workerAgent } from '../../host-config/findings/pipeline.ts';
import { type Problem, readHostConfig } from '../../host-config/host-config.ts';
import type { HostLevel } from '../../host-config/host-level.ts';
import { readJsonFile } from '../../host-config/json-file.ts';
import { azureSettings } from './azure-settings.ts';
import { findFunctions } from './function-names.ts';
import { localView } from './local-view.ts';

/** What the command line asks. */
export interface Question {
  readonly hostJsonPath: string;
  readonly wanted: HostLevel;
  /** Empty to look for the app's functions. */
  readonly functions: readonly string[];
  readonly settingsPath: string | undefined;
  readonly env: Settings;
}

/** An app that would start. */
export interface Running {
  readonly azure: Destination;
  readonly local: Destination | undefined;
  /** The functions that decide the exit code. `undefined` stands for any function that is not named. */
  readonly names: readonly (string | undefined)[];
  readonly findings: readonly Finding[];
}

/** The answer. */
export type Examination = Running | { readonly invalid: Problem['invalid']; readonly findings: readonly Finding[] };

const SEVERITIES = ['error', 'warning', 'note'];
const MAX_NAMES_FROM_RULES = 1000;

/** Reads the app's files and applies every check. */
export async function examine({ hostJsonPath, wanted, functions, settingsPath, env }: Question): Promise<Examination> {
  const directory = dirname(hostJsonPath);
  const file = await readJsonFile(hostJsonPath);
  const { settings, findings } = await azureSettings(settingsPath, env);
  const config = readHostConfig(file, settings);
  const destination = azure(config);

  const [problem] = config.problems;
  if (problem) {
    const errors = config.problems.map(({ invalid, message, fix }): Finding => {
      return { code: `invalid-${invalid}`, severity: 'error', message, ...(fix && { fix }) };
    });
    const strays = misplacedValues({ config, destination, names: [], wanted });
    return { invalid: problem.invalid, findings: [...errors, ...strays] };
  }

  const found = functions.length > 0 ? undefined : await findFunctions(directory);
  const inRules = found ? namesOnlyInRules(destination, found.names) : [];
  const names = found ? [...found.names, ...inRules, ...(found.complete ? [] : [undefined])] : [...new Set(functions)];
  const subject: Subject = { config, destination, names, wanted };
  const hidden = hiddenFunctions(subject);
  const local = await localView(directory, file, env, subject);
  const all = [
    ...(file ? duplicateKeys(file.text) : [noHostJson(directory)]),
    ...hidden,
    ...(found?.complete && hidden.length === 0 ? hiddenOthers(subject) : []),
    ...(found?.complete && inRules.length > 0 ? [unknownFunctions(inRules)] : []),
    ...findings,
    ...workerAgent(subject, settings),
    ...[hiddenConsole, hiddenRequests, prefixCatches, missedFunctions].flatMap((check) => check(subject)),
    ...[misplacedValues, ignoredKeys, ignoredSections, sampling, openTelemetry].flatMap((check) => check(subject)),
    ...misnamedSettings(settings),
    ...local.findings,
  ];
  all.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
  return { azure: destination, local: local.destination, names, findings: all };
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
  const message = `There are rules for ${someOf(names)}, but no such function was found. Check the spelling.`;
  return { code: 'unknown-function', severity: 'warning', message };
}

function noHostJson(directory: string): Finding {
  const message = `There is no host.json in ${directory}, so the host's defaults apply. Is this the app's folder?`;
  return { code: 'no-host-json', severity: 'warning', message };
}
