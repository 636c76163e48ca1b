import { type Entry, type Settings, settingName } from './configuration.ts';
import type { Destination } from './destination.ts';
import { type HostConfig, readHostConfig } from './host-config.ts';
import { parseHostLevel } from './host-level.ts';
import type { JsonFile } from './json-file.ts';
import type { Rule } from './rules.ts';

const FUNCTION_SETTING = settingName(['logging', 'logLevel', 'Function']);
const USER_LEVEL = 'FUNCTIONS_USER_LOG_LEVEL';

/**
 * The console of `func start`, which knows neither wildcards nor provider sections (Azure/azure-functions-core-tools,
 * LoggerRuleSelector.cs). `shell` is the environment that it was started in, before local.settings.json is applied.
 */
export function coreToolsView(
  file: JsonFile | undefined,
  settings: Settings,
  shell: Settings,
): { config: HostConfig; destination: Destination } {
  const inFile = readHostConfig(file, {}).configuration.effective;
  const variable: Entry = { path: [], keys: [], value: shell[USER_LEVEL] ?? '', setting: USER_LEVEL };
  const origin = [variable, inFile.get('logging:loglevel:default')].find((entry) => parseHostLevel(entry?.value ?? ''));
  const fallback = parseHostLevel(origin?.value ?? '') ?? 'Information';

  // Unless there is a Function rule, Core Tools copies that level into one, as an environment variable (same
  // repository, StartHostAction.cs). The worker inherits the variable, so an equal one is traced to its origin.
  const copies = !inFile.has('logging:loglevel:function') && (settings[FUNCTION_SETTING] || fallback) === fallback;
  const config = readHostConfig(file, copies ? { ...settings, [FUNCTION_SETTING]: undefined } : settings);
  const rules: Rule[] = config.rules.filter((rule) => rule.provider === undefined);
  if (copies) rules.push({ provider: undefined, category: 'Function', level: fallback, entry: origin });
  return { config, destination: { name: 'the Core Tools console', rules, wildcards: false, fallback } };
}
