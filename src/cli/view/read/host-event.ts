import type { HostEvent } from '../entry.ts';

// The templates are in Azure/azure-webjobs-sdk, FunctionInstanceLogger.cs. Older hosts give no duration.
const STARTED = /^Executing '(?:Functions\.)?([^']{1,200})' \(Reason='.*', Id=([\w-]{1,100})\)\s*$/s;
const ENDED =
  /^Executed '(?:Functions\.)?([^']{1,200})' \((Succeeded|Failed), Id=([\w-]{1,100})(?:, Duration=(\d+)ms)?\)/;

/** What `message` says about an invocation, if it is the host's line for a start or an end. */
export function hostEvent(message: string, timestamp: string): HostEvent | undefined {
  const started = STARTED.exec(message);
  if (started) {
    const [, functionName = '', invocationId = ''] = started;
    return { type: 'started', functionName, invocationId, timestamp };
  }
  const ended = ENDED.exec(message);
  if (!ended) return undefined;
  const [, functionName = '', outcome, invocationId = '', duration] = ended;
  const type = outcome === 'Failed' ? 'failed' : 'succeeded';
  return { type, functionName, invocationId, timestamp, durationMs: duration ? Number(duration) : undefined };
}
