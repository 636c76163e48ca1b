import { dirname } from 'node:path';
import { type AppSettings, isObject } from '../../host-config/configuration.ts';
import type { Finding } from '../../host-config/findings/finding.ts';
import type { HostLevel } from '../../host-config/host-level.ts';
import type { JsonFile } from '../../host-config/json-file.ts';
import { type Facts, type Outcome, runChecks } from './checks.ts';
import { type DirectSink, findDirectSink } from './direct-sink.ts';
import { type Agreed, agree } from './fix/agree.ts';
import { costsOf, plan, type State } from './fix/plan.ts';
import { duplicateKeys, readStrictEscapes } from './host-json.ts';
import { azureSettings, readLocalSettings } from './settings.ts';
import { findFunctions } from './source/function-names.ts';
import { limiterWarnings } from './source/limiters.ts';
import { missingSetup } from './source/setup-call.ts';
import { readSources } from './source/sources.ts';

/** What the command line asks. */
export interface Question {
  readonly hostJsonPath: string;
  readonly wanted: HostLevel;
  /** Empty to look for the app's functions. */
  readonly functions: readonly string[];
  readonly settingsPath: string | undefined;
  readonly env: AppSettings;
}

/** The answer. */
export type Examination = Outcome &
  Agreed & {
    readonly file: JsonFile | undefined;
    readonly sink: DirectSink | undefined;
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
  const aboutSetup = await missingSetup(sources, { ...(isObject(local) && local), ...settings });
  const aboutLimiters = await limiterWarnings(sources);
  const inCode = aboutSetup.length === 0 ? findDirectSink(sources) : undefined;
  // Without a connection string, appInsightsSink() hands its records to the host.
  const isCutOff = !inCode?.hasOwnConnection && aboutSettings.some(({ code }) => code === 'no-connection-string');
  const sink = isCutOff ? undefined : inCode;
  const facts: Facts = { wanted, functions, found: findFunctions(sources), sink, local, env };

  return async () => {
    const file = await readStrictEscapes(hostJsonPath);
    const hostJson = file ?? { value: {} };
    const outcome = runChecks(hostJson, settings, facts);
    const aboutFile = file ? duplicateKeys(file.text) : [noHostJson(directory)];
    const all = [...outcome.findings];
    if (!('invalid' in outcome)) all.unshift(...aboutFile, ...aboutSetup, ...aboutLimiters, ...aboutSettings);
    all.sort((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));

    const start: State = { hostJson: hostJson.value, settings };
    const end = plan(start, (state) => runChecks({ value: state.hostJson }, state.settings, facts).findings);
    return { ...outcome, ...agree(all, start, end), file, sink, costs: costsOf(start, end), fixed: end.hostJson };
  };
}

function noHostJson(directory: string): Finding {
  const message = `There is no host.json in ${directory}, so the host's defaults apply. Is this the app's folder?`;
  return { code: 'no-host-json', severity: 'warning', message };
}
