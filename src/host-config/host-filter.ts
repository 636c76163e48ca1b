import { join } from 'node:path';
import { azure, resolve, withHostRule } from './destination.ts';
import { describeFix } from './fix.ts';
import { type HostLevel, parseHostLevel, passes } from './host-level.ts';
import { readJsonFile } from './json-file.ts';
import { problemsOf } from './problems.ts';
import { readHostConfig } from './rules.ts';

/** Tells whether a log reaches Application Insights. Rejects if the host would not start. */
export async function loadHostFilter(
  directory: string,
  env: NodeJS.ProcessEnv,
): Promise<(category: string, level: Lowercase<HostLevel>) => boolean> {
  const hostJson = (await readJsonFile(join(directory, 'host.json'))) ?? { value: {} };
  const config = readHostConfig(hostJson.value, env);
  const [problem] = problemsOf(hostJson, config);
  if (problem) {
    const fix = problem.fix ? ` ${describeFix(problem.fix)}` : '';
    throw new Error(`The Azure Functions host would not start. ${problem.message}${fix}`);
  }
  const destination = withHostRule(azure(config));
  // A log at None ranks above Critical, so it passes every rule (Azure/azure-webjobs-sdk, FilteringTelemetryProcessor.cs).
  return (category, level) => passes(parseHostLevel(level) ?? 'None', resolve(destination, category).level);
}
