import { dirname } from 'node:path';
import type { Settings } from '../../host-config/configuration.ts';
import { duplicateKeys } from '../../host-config/findings/duplicate-keys.ts';
import type { Finding } from '../../host-config/findings/finding.ts';
import type { Fix } from '../../host-config/fix.ts';
import { readHostConfig } from '../../host-config/host-config.ts';
import type { HostLevel } from '../../host-config/host-level.ts';
import { encodingHint, isObject, type JsonFile, readJsonFile, type StoredFile } from '../../host-config/json-file.ts';
import { azureSettings } from './azure-settings.ts';
import { type Facts, type Outcome, runChecks } from './checks.ts';
import { agree } from './fix/agree.ts';
import { costsOf } from './fix/cost.ts';
import { plan, type State } from './fix/plan.ts';
import { readLocalSettings } from './local-view.ts';
import { findFunctions } from './source/function-names.ts';
import { findRoute, type Route } from './source/route.ts';
import { missingSetup } from './source/setup-call.ts';
import { readSources } from './source/sources.ts';

/** What the command line asks. */
export interface Question {
  readonly hostJsonPath: string;
  readonly wanted: HostLevel;
  /** Empty to look for the app's functions. */
  readonly functions: readonly string[];
  readonly settingsPath: string | undefined;
  readonly env: Settings;
}

/** The answer. */
export type Examination = Outcome & {
  readonly file: StoredFile | undefined;
  readonly route: Route | undefined;
  /** Every change that the findings call for, as one fix. */
  readonly fix: Fix;
  /** The reasons for those changes that no finding asks for by itself. */
  readonly followUps: readonly Finding[];
  /** How the changes raise the bill, in sentences. */
  readonly costs: readonly string[];
  /** What host.json holds once the changes are made. */
  readonly fixed: unknown;
};

const SEVERITIES = ['error', 'warning', 'note'];

/** Reads the app's settings and code. The result reads host.json anew on each call, and applies every check. */
export async function examiner(question: Question): Promise<() => Promise<Examination>> {
  const { hostJsonPath, wanted, functions, settingsPath, env } = question;
  const directory = dirname(hostJsonPath);
  const { settings, findings: aboutSettings } = await azureSettings(settingsPath, env);
  const local = await readLocalSettings(directory);
  const sources = await readSources(directory);
  const aboutSetup = await missingSetup(directory, sources, { ...(isObject(local) && local), ...settings });
  const inCode = aboutSetup.length === 0 ? findRoute(sources) : undefined;
  // Without a connection string, appInsightsSink() hands its records to the host.
  const isCutOff = !inCode?.hasOwnConnection && aboutSettings.some(({ code }) => code === 'no-connection-string');
  const route = isCutOff ? undefined : inCode;
  const facts: Facts = { wanted, functions, found: findFunctions(sources), route, local, env };

  return async () => {
    const file = await readJsonFile(hostJsonPath);
    const outcome = runChecks(file, settings, facts);
    const aboutFile = file ? duplicateKeys(file.text) : [noHostJson(directory)];
    const all = [...outcome.findings];
    if (!('invalid' in outcome)) all.unshift(...aboutFile, ...aboutSetup, ...aboutSettings);
    all.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
    return { ...outcome, file, route, ...workOutFixes(file, settings, facts, all) };
  };
}

function workOutFixes(
  file: JsonFile | undefined,
  settings: Settings,
  facts: Facts,
  findings: readonly Finding[],
): Pick<Examination, 'findings' | 'fix' | 'followUps' | 'costs' | 'fixed'> {
  const start: State = { hostJson: file ? 'value' in file && file.value : {}, settings };
  const isReadable = isObject(start.hostJson) && !(file && encodingHint(file));
  const asFile = ({ hostJson }: State): JsonFile => ({ value: hostJson, text: '' });
  const end = plan(start, (state) => (isReadable ? runChecks(asFile(state), state.settings, facts).findings : []));
  const costs = costsOf(readHostConfig(file, settings), readHostConfig(asFile(end), end.settings));
  return { ...agree(findings, start, end), costs, fixed: end.hostJson };
}

function noHostJson(directory: string): Finding {
  const message = `There is no host.json in ${directory}, so the host's defaults apply. Is this the app's folder?`;
  return { code: 'no-host-json', severity: 'warning', message };
}
