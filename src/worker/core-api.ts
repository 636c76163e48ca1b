// The part of the worker's core API that we use (azure-functions-nodejs-worker, types-core/index.d.ts).
import type { Binding } from '../invocation/azure-context.ts';
import { workerModule } from '../output/platform.ts';
import { peek } from '../peek.ts';

/** A function's handler, as the worker holds it. */
export type Handler = (...args: unknown[]) => unknown;

/** A level as the worker and the host spell it. */
export type HostLevel = 'trace' | 'debug' | 'information' | 'warning' | 'error' | 'critical' | 'none';

/** The worker's own object for one invocation. */
export interface CoreContext {
  readonly invocationId: string;
  readonly metadata: { readonly name?: string; readonly bindings?: Record<string, Binding> };
  readonly request: {
    readonly traceContext?: { readonly traceParent?: string } | null;
    readonly triggerMetadata?: unknown;
  };
  /** The stage that the worker is in, and `undefined` between two of them. */
  state?: 'preInvocationHooks' | 'invocation' | 'postInvocationHooks' | undefined;
  log(level: HostLevel, category: 'user' | 'system', message: string, ...more: unknown[]): void;
}

/** The three steps of one invocation. The worker runs the app's hooks between them. */
export interface InvocationModel {
  getArguments(): Promise<{ context: unknown; inputs: unknown[] }>;
  invokeFunction(context: unknown, inputs: unknown[], handler: Handler): Promise<unknown>;
  getResponse(context: unknown, result: unknown): Promise<unknown>;
}

/** What `@azure/functions` gives the worker to run functions with. */
export interface ProgrammingModel {
  readonly version: string;
  getInvocationModel(context: CoreContext): InvocationModel | Promise<InvocationModel>;
  getCapabilities?(capabilities: Record<string, string>): Promise<Record<string, string>>;
}

export interface PreInvocation {
  readonly invocationContext: unknown;
  inputs: unknown[];
  functionCallback: Handler;
}

export interface PostInvocation {
  readonly invocationContext: unknown;
  result: unknown;
  /** `null` unless the handler threw. What a hook leaves here is what the host receives. */
  error: unknown;
}

/** The hooks that every worker has. Log hooks came later, and we use none. */
interface HookContexts {
  appStart: { readonly functionAppDirectory?: string };
  appTerminate: unknown;
  preInvocation: PreInvocation;
  postInvocation: PostInvocation;
}

export interface Registration {
  dispose(): void;
}

export interface CoreApi {
  /** The worker awaits hooks in the order of registration. It walks its live list, so one added meanwhile runs too. */
  registerHook<Name extends keyof HookContexts>(
    name: Name,
    hook: (context: HookContexts[Name]) => unknown,
  ): Registration;
  log?(level: HostLevel, category: 'user' | 'system', message: string): void;
  getProgrammingModel?(): ProgrammingModel | undefined;
  setProgrammingModel?(model: ProgrammingModel): void;
}

/** The core API, or `undefined` outside a worker. */
export function coreApi(): CoreApi | undefined {
  const core = workerModule();
  // Only the worker, or a stand-in for it, answers to that module's name.
  return typeof peek(core, 'registerHook') === 'function' ? (core as CoreApi) : undefined;
}
