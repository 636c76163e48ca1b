import type { LogRecord } from '../record/record.ts';
import type { Binding } from './core-double.ts';
import type { HostLog } from './host-logs.ts';
import type { InvokeOptions } from './request.ts';
import type { FunctionOutput } from './response.ts';

/** Options for `createTestHost`. */
export interface TestHostOptions {
  /** The folder with the app's host.json, whose levels then apply. Default: the working directory. */
  readonly appDirectory?: string;
  /** The content of a host.json to use instead. */
  readonly hostJson?: object;
  /** `false` plays a worker from before log hooks. Default: `true`. */
  readonly logHooks?: boolean;
  /** `false` forgets the functions and hooks registered under earlier hosts. Default: `true`. */
  readonly keepApp?: boolean;
}

/** One finished invocation. */
export interface InvocationResult extends FunctionOutput {
  readonly invocationId: string;
  readonly ok: boolean;
  /** What the host is told of a failure. */
  readonly error: { readonly message: string; readonly stack: string } | undefined;
  /** What reached the host through this invocation, ahead of its response. */
  readonly logs: readonly HostLog[];
  /** The records among `logs`. */
  readonly records: readonly LogRecord[];
}

/** A stand-in for the Functions host and its Node worker. */
export interface TestHost {
  /** Everything that would reach Application Insights, in order. */
  readonly logs: readonly HostLog[];
  /** The records among `logs`. */
  readonly records: readonly LogRecord[];
  /** What the host would drop: for its level, or because it came with no running invocation. */
  readonly dropped: readonly HostLog[];
  /** The worker's own warnings, such as the one about `context.log` after completion. */
  readonly systemLogs: readonly HostLog[];
  /** Runs the `appStart` hooks. The first `invoke` does so by itself. No function can be registered afterwards. */
  start(): Promise<void>;
  /** Runs a function with its hooks. A handler that throws gives `ok: false`; only an unknown name rejects. */
  invoke(name: string, options?: InvokeOptions): Promise<InvocationResult>;
  /** Adds a function of programming model v3. `bindings` is the list in its function.json. */
  addV3Function(
    name: string,
    bindings: readonly (Binding & { name: string })[],
    handler: (...args: never[]) => unknown,
  ): void;
  /**
   * Plays an uncaught exception: in the running invocation with that id, or else in the code that calls this. Every
   * running invocation fails, and the host is closed. Your test's own process lives on.
   */
  crash(error: unknown, options?: { readonly invocationId?: string }): Promise<void>;
  /** Plays the running invocations reaching `functionTimeout`, without the wait. They fail, and the worker is terminated. */
  timeOut(): Promise<void>;
  /** Plays the host stopping the worker: runs the `appTerminate` hooks, fails the running invocations and closes. */
  terminate(): Promise<void>;
  /** Runs the `appTerminate` hooks and stops standing in. Invocations that are still running are left to finish. */
  close(): Promise<void>;
}
