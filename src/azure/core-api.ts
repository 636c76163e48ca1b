import { peek } from '../record/error.ts';
import { workerModule } from '../sink/platform.ts';

/** A function's handler, as the worker holds it. */
export type Handler = (...args: unknown[]) => unknown;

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

/** The part of the worker's core API that we use (azure-functions-nodejs-worker, types-core/index.d.ts). */
export interface CoreApi {
  registerHook<Name extends keyof HookContexts>(
    name: Name,
    hook: (context: HookContexts[Name]) => unknown,
  ): Registration;
}

/** The core API, or `undefined` outside a worker. */
export function coreApi(): CoreApi | undefined {
  const core = workerModule();
  // Only the worker, or a stand-in for it, answers to that module's name.
  return typeof peek(core, 'registerHook') === 'function' ? (core as CoreApi) : undefined;
}
