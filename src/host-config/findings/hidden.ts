import { CONSOLE_CATEGORY, functionCategory, REQUESTS_CATEGORY, resolve, usesOpenTelemetry } from '../destination.ts';
import { causeOf, combine, openUp } from '../fix.ts';
import { type HostLevel, passes } from '../host-level.ts';
import { caughtByPrefix, lostLevels, restsOnWildcard } from '../loss.ts';
import { type Finding, groupBy, isOverruled, type Subject, sharedResult, someOf } from './finding.ts';

/** One finding for each rule that hides records. Rules that each name one function share a finding. */
export function hiddenFunctions({ config, destination, names, wanted }: Subject): Finding[] {
  const hidden = names
    .map((name) => ({ name, ...resolve(destination, functionCategory(name)) }))
    .filter(({ level }) => !passes(wanted, level));
  return groupBy(hidden, sharedResult).map(([, group]) => {
    const level = group[0]?.level ?? 'None';
    const causes = [...new Set(group.map(causeOf))];
    const cause = `${someOf(causes)} ${causes.length > 1 ? 'are' : 'is'} ${level}`;
    const who = someOf(group.map(({ name }) => name ?? (names.length > 1 ? 'any other function' : 'every function')));
    const logs = `${lostLevels(wanted, level)} logs of ${who}`;
    const likely = group.some(({ name }) => restsOnWildcard(destination, name)) ? 'likely ' : '';
    const fixes = group.map(({ name, ...verdict }) => {
      const key = name !== undefined && caughtByPrefix(verdict, name) ? `Function.${name}` : 'Function';
      return openUp(config, verdict, key, wanted);
    });
    const message = group.every(({ name }) => isOverruled(destination, name))
      ? `By the rules as written, ${logs} are dropped: ${cause}. In OpenTelemetry mode they likely arrive all the ` +
        'same, through a rule that the host adds. With the change below they do not depend on it.'
      : `${logs} ${likely}do not reach ${destination.name}: ${cause}.`;
    return { code: 'hidden-functions', severity: 'error', message, fix: combine(fixes) };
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
      fix: openUp(config, verdict, CONSOLE_CATEGORY, needed),
    },
  ];
}

/** Successes are logged at Information and failures at Error (Azure/azure-webjobs-sdk, LoggerExtensions.cs). */
export function hiddenRequests({ config, destination }: Subject): Finding[] {
  const verdict = resolve(destination, REQUESTS_CATEGORY);
  if (passes('Information', verdict.level) || usesOpenTelemetry(config)) return [];
  return [
    {
      code: 'hidden-requests',
      severity: 'warning',
      message:
        `${passes('Error', verdict.level) ? 'Successful' : 'All'} invocations are missing from the requests table ` +
        `and the portal's invocation list: ${causeOf(verdict)} is ${verdict.level}.`,
      fix: openUp(config, verdict, REQUESTS_CATEGORY, 'Information'),
    },
  ];
}
