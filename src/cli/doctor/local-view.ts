import type { AppSettings } from '../../host-config/configuration.ts';
import { coreTools, type Destination, functionCategory, resolve } from '../../host-config/destination.ts';
import type { Finding, Subject } from '../../host-config/findings/finding.ts';
import { hiddenFunctions } from '../../host-config/findings/hidden.ts';
import { ignoredKeys } from '../../host-config/findings/ignored-rules.ts';
import { misnamedSettings } from '../../host-config/findings/misplaced.ts';
import { passes } from '../../host-config/host-level.ts';
import { problemsOf } from '../../host-config/problems.ts';
import type { DirectSink } from './direct-sink.ts';
import type { LocalSettings } from './settings.ts';

/** What `func start` shows in an app that has a local.settings.json. It never bears on the exit code. */
export function localView(
  hostJson: unknown,
  azure: Subject,
  { local: values, env: shell, sink }: { local: LocalSettings; env: AppSettings; sink: DirectSink | undefined },
): { destination?: Destination; findings: Finding[] } {
  if (values === undefined) return { findings: [] };
  if (typeof values === 'string') return { findings: [asLocal({ code: 'settings', message: values })] };

  // A variable that is already set wins (Azure/azure-functions-core-tools, StartHostAction.cs).
  const set = Object.entries(shell).filter(([, value]) => value);
  const { config, destination } = coreTools(hostJson, { ...values, ...Object.fromEntries(set) }, shell);
  const invalid = problemsOf({ value: hostJson }, config).map(({ message, fix }) =>
    asLocal({ code: 'invalid', message: `The host would not start. ${message}`, fix }),
  );
  if (invalid.length > 0) return { findings: invalid };

  const { wanted } = azure;
  const arrives = (where: Destination, name?: string) => passes(wanted, resolve(where, functionCategory(name)).level);
  // What is hidden in Azure too has been reported already, unless a sink gets it there past the host.
  const arrivesInAzure = (name: string | undefined) => sink?.certain || arrives(azure.destination, name);
  const usesHost = !(sink?.certain && sink.name === 'otelSink' && sink.capturesContextLog);
  const subject = { config, destination, wanted, names: usesHost ? azure.names.filter(arrivesInAzure) : [] };
  const rules = config.rules.filter(({ entry }) => entry.setting && entry.setting in values);
  const findings = [
    ...hiddenFunctions(subject),
    // Without its fix, which is for host.json and would take a level that was meant for this machine to Azure.
    ...ignoredKeys({ ...subject, config: { ...config, rules } }).flatMap(({ code, message }) =>
      code === 'underscore-category' ? [{ code, message }] : [],
    ),
    ...misnamedSettings(values),
  ].map(asLocal);

  const override = rules.find(({ category, provider }) => !category && !provider);
  const { rule } = resolve(destination, functionCategory());
  const isCopy = rule?.category === 'Function' && rule.entry?.path.at(-1)?.toLowerCase() !== 'function';
  if (override && isCopy && override.level !== rule.level) {
    const message = `${override.entry.setting} likely does not reach function logs: Core Tools adds its own Function rule.`;
    const fix = { settings: { AzureFunctionsJobHost__logging__logLevel__Function: override.level } };
    findings.push(asLocal({ code: 'default-override', message, fix }));
  }
  if (azure.names.some((name) => arrives(destination, name) && !arrivesInAzure(name))) {
    const message = `${wanted} logs that are hidden in Azure do show here. local.settings.json is not deployed.`;
    findings.push({ ...asLocal({ code: 'shows-more', message }), severity: 'note' });
  }
  return { destination, findings };
}

function asLocal({ code, message, fix }: Omit<Finding, 'severity'>): Finding {
  return { code: `local-${code}`, severity: 'warning', message: `Core Tools: ${message}`, ...(fix && { fix }) };
}
