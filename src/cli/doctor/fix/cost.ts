import { azure, CONSOLE_CATEGORY, functionCategory, resolve } from '../../../host-config/destination.ts';
import { sampling } from '../../../host-config/findings/pipeline.ts';
import type { HostConfig } from '../../../host-config/host-config.ts';
import { passes } from '../../../host-config/host-level.ts';

/** A sentence for each way in which going from `before` to `after` raises the bill by more than the missing logs. */
export function costsOf(before: HostConfig, after: HostConfig): string[] {
  const costs: string[] = [];
  if (samplesLogs(before) && !samplesLogs(after)) {
    costs.push('This takes logs out of sampling. Under load more of them are stored, which raises your bill.');
  }
  const categories = [functionCategory(), CONSOLE_CATEGORY, ...after.rules.map(({ category }) => category ?? '')];
  const isVerbose = (config: HostConfig, category: string) => passes('Debug', resolve(azure(config), category).level);
  if (categories.some((category) => isVerbose(after, category) && !isVerbose(before, category))) {
    costs.push('This lets logs below Information through. There can be many of them, which raises your bill.');
  }
  return costs;
}

function samplesLogs(config: HostConfig): boolean {
  const findings = sampling({ config, destination: azure(config), names: [], wanted: 'Information' });
  return findings.some(({ code }) => code === 'sampling');
}
