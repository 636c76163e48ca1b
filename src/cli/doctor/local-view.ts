import { join } from 'node:path';
import type { Settings } from '../../host-config/configuration.ts';
import { coreToolsView } from '../../host-config/core-tools.ts';
import { type Destination, functionCategory, resolve } from '../../host-config/destination.ts';
import { UnreadableFile } from '../../host-config/file-limits.ts';
import type { Finding, Subject } from '../../host-config/findings/finding.ts';
import { hiddenFunctions } from '../../host-config/findings/hidden.ts';
import { ignoredKeys } from '../../host-config/findings/ignored-rules.ts';
import { misnamedSettings } from '../../host-config/findings/misplaced.ts';
import { passes } from '../../host-config/host-level.ts';
import type { JsonFile } from '../../host-config/json-file.ts';
import { readSettingsFile } from './settings-file.ts';
import type { Route } from './source/route.ts';

/** What `func start` shows. It never bears on the exit code. */
interface LocalView {
  readonly destination?: Destination;
  readonly findings: readonly Finding[];
}

/** The values in local.settings.json, a sentence on why they are not known, or `undefined` if there is no file. */
export type LocalSettings = Settings | string | undefined;

const FILE = 'local.settings.json';

/** The Core Tools view of an app that has a local.settings.json, and where it departs from `azure`. */
export function localView(
  values: LocalSettings,
  file: JsonFile | undefined,
  shell: Settings,
  azure: Subject,
  route: Route | undefined,
): LocalView {
  if (values === undefined) return { findings: [] };
  if (typeof values === 'string')
    return { findings: [local({ code: 'settings', severity: 'warning', message: values })] };

  // A variable that is already set wins (Azure/azure-functions-core-tools, StartHostAction.cs).
  const set = Object.entries(shell).filter(([, value]) => value);
  const view = coreToolsView(file, { ...values, ...Object.fromEntries(set) }, shell);
  if (view.config.problems.length > 0) {
    const findings = view.config.problems.map(({ message, fix }) =>
      local({ code: 'invalid', severity: 'warning', message: `The host would not start. ${message}`, fix }),
    );
    return { findings };
  }
  const arrives = (destination: Destination, name: string | undefined) =>
    passes(azure.wanted, resolve(destination, functionCategory(name)).level);
  // What is hidden in Azure too has been reported already, unless a sink gets it there past the host.
  const arrivesInAzure = (name: string | undefined) => route?.certain || arrives(azure.destination, name);
  const usesHost = !(route?.certain && route.sink === 'otelSink' && route.capturesContextLog);
  const names = usesHost ? azure.names.filter(arrivesInAzure) : [];
  const subject = { ...view, names, wanted: azure.wanted };
  const findings = [
    ...hiddenFunctions(subject),
    ...ignoredKeys({ ...subject, config: onlyFrom(values, view.config) })
      .filter(isUnderscoreCategory)
      .map(withoutFix),
    ...misnamedSettings(values),
    ...overriddenDefault(values, view.destination),
  ];
  if (azure.names.some((name) => arrives(view.destination, name) && !arrivesInAzure(name))) {
    const message = `${azure.wanted} logs that are hidden in Azure do show here. ${FILE} is not deployed.`;
    findings.push({ code: 'shows-more', severity: 'note', message });
  }
  return { destination: view.destination, findings: findings.map(local) };
}

/** Reads local.settings.json as Core Tools does (Azure/azure-functions-core-tools, AppSettingsFile.cs). */
export async function readLocalSettings(directory: string): Promise<LocalSettings> {
  try {
    const file = await readSettingsFile(join(directory, FILE));
    if (!file) return undefined;
    if (Object.keys(file.values).length === 0) return {};
    if (file.shape !== 'local') return `The settings in ${FILE} are ignored: they belong in an object named "Values".`;
    if (file.encrypted === 'unstated') {
      return `${FILE} has no "IsEncrypted", which counts as true, so plain values fail to load. Add "IsEncrypted": false.`;
    }
    return file.encrypted ? `${FILE} is encrypted, so its levels are unknown. Run: func settings decrypt` : file.values;
  } catch (error) {
    if (error instanceof UnreadableFile) return error.message;
    throw error;
  }
}

function onlyFrom(values: Settings, config: Subject['config']): Subject['config'] {
  return { ...config, rules: config.rules.filter(({ entry }) => entry.setting && entry.setting in values) };
}

function isUnderscoreCategory({ code }: Finding): boolean {
  return code === 'underscore-category';
}

// Its fix is for host.json, which would take a level that was meant for this machine to Azure.
function withoutFix({ fix: _, ...finding }: Finding): Finding {
  return finding;
}

function overriddenDefault(values: Settings, destination: Destination): Finding[] {
  const override = destination.rules.find(
    ({ category, entry }) => !category && entry?.setting && entry.setting in values,
  );
  const { rule } = resolve(destination, functionCategory());
  const isCopy = rule?.category === 'Function' && rule.entry?.path.at(-1)?.toLowerCase() !== 'function';
  if (!override || !isCopy || override.level === rule.level) return [];
  const message = `${override.entry?.setting} likely does not reach function logs: Core Tools adds its own Function rule.`;
  const fix = { settings: { AzureFunctionsJobHost__logging__logLevel__Function: override.level } };
  return [{ code: 'default-override', severity: 'warning', message, fix }];
}

function local({ code, severity, message, fix }: Finding): Finding {
  return {
    code: `local-${code}`,
    severity: severity === 'error' ? 'warning' : severity,
    message: `Core Tools: ${message}`,
    ...(fix && { fix }),
  };
}
