import type { Finding } from '../../../host-config/findings/finding.ts';
import { declaredVersion, installedManifest, type Sources } from './sources.ts';
import { countUses } from './syntax.ts';

const NO_VERSION = Number.POSITIVE_INFINITY;

/**
 * Packages that start a waiting task from the task before it, and so in that one's async context, with the first major
 * version that does not. Each was measured with 20 overlapping callers. async-mutex, async-sema, limiter and p-throttle
 * keep the context.
 */
const MENDED_IN = {
  'p-queue': 10,
  'p-limit': 5,
  throat: 6,
  async: NO_VERSION,
  'async-lock': NO_VERSION,
  bottleneck: NO_VERSION,
  fastq: NO_VERSION,
  'p-ratelimit': NO_VERSION,
  'promise-limit': NO_VERSION,
  'promise-queue': NO_VERSION,
  queue: NO_VERSION,
};

/** A warning for each queue or limiter of the app that runs a task as part of another invocation. */
export async function limiterWarnings({ directory, manifest = {}, written }: Sources): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const [name, mendedIn] of Object.entries(MENDED_IN)) {
    const declared = declaredVersion(manifest, name);
    if (declared === undefined) continue;
    const version = String((await installedManifest(name, directory))?.version ?? declared);
    // A range such as "latest" or ">=3" gives the newest version.
    const major = /^[~^=v]*(\d+)/.exec(version)?.[1];
    if (major === undefined ? mendedIn !== NO_VERSION : Number(major) >= mendedIn) continue;

    const users = [...written.files.values()].filter(({ text }) => new RegExp(`['"]${name}['"/]`).test(text));
    const usesAny = (names: string[]) => users.map(({ syntax }) => names.some((each) => countUses(syntax, each) > 0));
    if (users.length > 0 && usesAny(['bindInvocation', 'AsyncResource']).every(Boolean)) continue;
    if (users.length === 0 && declaredVersion({ dependencies: manifest.dependencies }, name) === undefined) continue;
    // The rest of async has no queue that invocations could share.
    if (name === 'async' && !usesAny(['queue', 'priorityQueue', 'cargo', 'cargoQueue']).includes(true)) continue;

    const upgrade = mendedIn === NO_VERSION ? 'Wrap' : `Upgrade to ${name} ${mendedIn} or later, or wrap`;
    const message =
      `${name} ${version} runs a waiting task in the context of another. If invocations share it, the task's records ` +
      `get another invocation's id and fields, and currentRequest() gives that one's request. ${upgrade} each task ` +
      'where you add it: bindInvocation(() => …).';
    findings.push({ code: 'context-lost', severity: 'warning', message });
  }
  return findings;
}
