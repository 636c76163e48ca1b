import {
  CONSOLE_CATEGORY,
  functionCategory,
  likelyAzure,
  REQUESTS_CATEGORY,
  resolve,
  usesOpenTelemetry,
} from '../destination.ts';
import { causeOf, combine, openUp } from '../fix.ts';
import { type HostLevel, passes } from '../host-level.ts';
import { caughtByPrefix, lostLevels, restsOnWildcard } from '../loss.ts';
import { type Finding, groupBy, type Subject, someOf } from './finding.ts';

/** One finding for each rule that hides a function's records. */
export function hiddenFunctions({ config, destination, names, wanted }: Subject): Finding[] {
  const hidden = names
    .map((name) => ({ name, verdict: resolve(destination, functionCategory(name)) }))
    .filter(({ verdict }) => !passes(wanted, verdict.level));
  const withHostRule = destination.provider === 'OpenTelemetry' ? likelyAzure(config) : undefined;
  return groupBy(hidden, ({ verdict }) => `${causeOf(verdict)} is ${verdict.level}`).map(([cause, group]) => {
    const lost = lostLevels(wanted, group[0]?.verdict.level ?? 'None');
    const who = someOf(group.map(({ name }) => name ?? (names.length > 1 ? 'any other function' : 'every function')));
    const likely = group.some(({ name }) => restsOnWildcard(destination, name)) ? 'likely ' : '';
    const overruled =
      withHostRule && group.every(({ name }) => passes(wanted, resolve(withHostRule, functionCategory(name)).level));
    const fixes = group.map(({ name, verdict }) => {
      const key = name !== undefined && caughtByPrefix(verdict, name) ? `Function.${name}` : 'Function';
      return openUp(config.configuration, verdict, key, wanted);
    });
    return {
      code: 'hidden-functions',
      severity: 'error',
      message: overruled
        ? `By the rules as written, ${lost} logs of ${who} are dropped: ${cause}. In OpenTelemetry mode they likely ` +
          'arrive all the same, through a rule that the host adds. With the change below they do not depend on it.'
        : `${lost} logs of ${who} ${likely}do not reach ${destination.name}: ${cause}.`,
      fix: combine(fixes),
    };
  });
}

/** Console output has its own category, which a `Function` rule does not cover. */
export function hiddenConsole({ config, destination, wanted }: Subject): Finding[] {
  // The host reads stdout as Information, and stderr as Error at most (Azure/azure-functions-host, WorkerProcess.cs).
  const needed: HostLevel = passes(wanted, 'Error') ? 'Error' : wanted === 'Warning' ? wanted : 'Information';
  const verdict = resolve(destination, CONSOLE_CATEGORY);
  if (passes(needed, verdict.level)) return [];
  const lost = !passes('Error', verdict.level) ? 'any level' : lostLevels(needed, verdict.level);
  return [
    {
      code: 'hidden-console',
      severity: 'warning',
      message:
        `Console output at ${lost} likely does not reach ${destination.name}: ${causeOf(verdict)} is ` +
        `${verdict.level}. That includes console.log, records logged at start-up, and late records, logged after ` +
        'their invocation ended. A Function rule does not cover these lines.',
      fix: openUp(config.configuration, verdict, CONSOLE_CATEGORY, needed),
    },
  ];
}

/** Successes are logged at Information and failures at Error (Azure/azure-webjobs-sdk, LoggerExtensions.cs). */
export function hiddenRequests({ config, destination }: Subject): Finding[] {
  const verdict = resolve(destination, REQUESTS_CATEGORY);
  if (passes('Information', verdict.level) || usesOpenTelemetry(config.configuration)) return [];
  return [
    {
      code: 'hidden-requests',
      severity: 'warning',
      message:
        `${passes('Error', verdict.level) ? 'Successful' : 'All'} invocations are missing from the requests table ` +
        `and the portal's invocation list: ${causeOf(verdict)} is ${verdict.level}.`,
      fix: openUp(config.configuration, verdict, REQUESTS_CATEGORY, 'Information'),
    },
  ];
}
