import type { Descriptor } from '../output/platform.ts';
import { deliveryOf, type SinkEntry } from '../output/sink.ts';
import type { LogRecord } from '../record/record.ts';
import type { HostLevel } from '../worker/core-api.ts';

/** One log as the host has it. */
export interface HostLog {
  /** `Function.<name>.User`, or `Host.Function.Console` for the console. */
  readonly category: string;
  readonly level: HostLevel;
  readonly message: string;
  /** Only what came through an invocation has one. */
  readonly invocationId: string | undefined;
}

/** The invocation that a log came through. */
export interface Source {
  readonly invocationId: string;
  readonly functionName: string;
  running: boolean;
  readonly logs: HostLog[];
}

/** The whole records that lean logs stand for. */
const wholeLines = new WeakMap<HostLog, string>();

type Passes = (category: string, level: HostLevel) => boolean;

/** Sorts what the worker sends as the host does (azure-functions-host, GrpcWorkerChannel.cs and WorkerProcess.cs). */
export class HostLogs {
  readonly kept: HostLog[] = [];
  readonly dropped: HostLog[] = [];
  readonly system: HostLog[] = [];
  #passes: Passes = () => true;

  /** Applies host.json, to what was written while the app loaded too. */
  applyLevels(passes: Passes): void {
    this.#passes = passes;
    for (const log of this.kept.splice(0)) this.#sort(log);
  }

  fromWorker(level: HostLevel, kind: string, message: string, source: Source | undefined): void {
    const category = kind === 'user' && source ? `Function.${source.functionName}.User` : 'Worker';
    const log = { category, level, message, invocationId: source?.invocationId };
    if (kind !== 'user') this.system.push(log);
    else if (!source?.running) this.dropped.push(log);
    else if (this.#sort(log)) source.logs.push(log);
  }

  /** Is given each entry just after the host sink, and so can tell the record behind a lean log. */
  readonly tap = (entry: SinkEntry): void => {
    const [log, { lean }] = [this.kept.at(-1), deliveryOf(entry)];
    if (log && log.message === lean?.[1] && !wholeLines.has(log)) wholeLines.set(log, entry.line);
  };

  fromConsole(fd: Descriptor, text: string): void {
    for (const message of text.split('\n')) {
      const level = fd === 1 ? 'information' : guessLevel(message);
      this.#sort({ category: 'Host.Function.Console', level, message, invocationId: undefined });
    }
  }

  #sort(log: HostLog): boolean {
    const passes = this.#passes(log.category, log.level);
    (passes ? this.kept : this.dropped).push(log);
    return passes;
  }
}

function guessLevel(line: string): HostLevel {
  if (/warn/i.test(line)) return 'warning';
  return /error|fail|severe|unhandled exception/i.test(line) ? 'error' : 'information';
}

/** The logs that are JSON records, parsed. */
export function recordsOf(logs: readonly HostLog[]): LogRecord[] {
  return logs.flatMap((log) => {
    const message = wholeLines.get(log) ?? log.message;
    try {
      return message.startsWith('{"timestamp":') ? JSON.parse(message) : [];
    } catch {
      return [];
    }
  });
}
