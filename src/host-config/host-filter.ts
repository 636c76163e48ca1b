import { join } from 'node:path';
import { likelyAzure, resolve } from './destination.ts';
import { describeFix } from './fix.ts';
import { readHostConfig } from './host-config.ts';
import { type HostLevel, parseHostLevel, passes } from './host-level.ts';
import { readJsonFile } from './json-file.ts';

/** Tells whether a log reaches Application Insights. Rejects if the host would not start. */
export async function loadHostFilter(
  directory: string,
  env: NodeJS.ProcessEnv,
): Promise<(category: string, level: Lowercase<HostLevel>) => boolean> {
  const config = readHostConfig(await readJsonFile(join(directory, 'host.json')), env);
  const [problem] = config.problems;
  if (problem) {
    const fix = problem.fix ? ` ${describeFix(problem.fix)}` : '';
    throw new Error(`The Azure Functions host would not start. ${problem.message}${fix}`);
  }
  const destination = likelyAzure(config);
  // A log at None ranks above Critical, so it passes every rule (Azure/azure-webjobs-sdk, FilteringTelemetryProcessor.cs).
  return (category, level) => passes(parseHostLevel(level) ?? 'None', resolve(destination, category).level);
}
