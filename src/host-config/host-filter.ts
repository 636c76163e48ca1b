import { join } from 'node:path';
import { likelyAzure, resolve } from './destination.ts';
import { describeFix } from './fix.ts';
import { readHostConfig } from './host-config.ts';
import { type HostLevel, parseHostLevel, passes } from './host-level.ts';
import { type JsonFile, readJsonFile } from './json-file.ts';

interface Source {
  /** The content of host.json. It wins over `directory`, and may leave out `version`. */
  hostJson?: object;
  /** The folder that holds host.json. */
  directory?: string;
  env: NodeJS.ProcessEnv;
}

/** Tells whether a log reaches Application Insights. Rejects if the host would not start. */
export async function loadHostFilter(
  source: Source,
): Promise<(category: string, level: Lowercase<HostLevel>) => boolean> {
  const config = readHostConfig(await hostJsonOf(source), source.env);
  const [problem] = config.problems;
  if (problem) {
    const fix = problem.fix ? ` ${describeFix(problem.fix)}` : '';
    throw new Error(`The Azure Functions host would not start. ${problem.message}${fix}`);
  }
  const destination = likelyAzure(config);
  // A log at None ranks above Critical, so it passes every rule (Azure/azure-webjobs-sdk, FilteringTelemetryProcessor.cs).
  return (category, level) => passes(parseHostLevel(level) ?? 'None', resolve(destination, category).level);
}

async function hostJsonOf({ hostJson, directory }: Source): Promise<JsonFile | undefined> {
  if (hostJson) return { value: { version: '2.0', ...hostJson }, text: '' };
  return directory === undefined ? undefined : readJsonFile(join(directory, 'host.json'));
}
