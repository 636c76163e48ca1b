import Module from 'node:module';
import type { Handler, Registration } from '../azure/core-api.ts';
import { CORE_MODULE, platform } from '../sink/platform.ts';
import { shared } from '../state.ts';

/** A level as the worker and the host spell it. */
export type HostLevel = 'trace' | 'debug' | 'information' | 'warning' | 'error' | 'critical' | 'none';

/** One entry of a function's `bindings`. */
export interface Binding {
  readonly type: string;
  readonly direction: string;
  readonly [setting: string]: unknown;
}

export interface FunctionMetadata {
  readonly name: string;
  readonly bindings: Record<string, Binding>;
}

/** What `@azure/functions` gives the worker to run functions with. */
export interface ProgrammingModel {
  readonly version: string;
  getInvocationModel(context: object): {
    getArguments(): Promise<{ context: unknown; inputs: unknown[] }>;
    invokeFunction(context: unknown, inputs: unknown[], handler: Handler): Promise<unknown>;
    getResponse(context: unknown, result: unknown): Promise<unknown>;
  };
  getCapabilities?(capabilities: Record<string, string>): Promise<Record<string, string>>;
}

export interface RegisteredFunction {
  readonly metadata: FunctionMetadata;
  readonly handler: Handler;
  readonly model: ProgrammingModel;
}

type Hook = (context: object) => unknown;

const HOOK_NAMES = ['appStart', 'appTerminate', 'preInvocation', 'postInvocation', 'log'];

/**
 * What the app has registered. It outlives any one host: a module runs once however many tests import it, and
 * `@azure/functions` keeps the first core API that it finds.
 */
export const app = shared('test-app', () => ({
  functions: new Map<string, RegisteredFunction>(),
  hooks: new Map<string, Hook[]>(HOOK_NAMES.map((name) => [name, []])),
  /** By major version. */
  models: new Map<string, ProgrammingModel>(),
  logHooks: true,
  onLog: undefined as ((level: HostLevel, category: string, message: string) => void) | undefined,
}));

class Disposable {
  readonly dispose: () => void;

  constructor(dispose: () => void) {
    this.dispose = dispose;
  }
}

/** The programming model of that major version. */
export function modelOf(major: '3' | '4'): ProgrammingModel {
  const model = app.models.get(major);
  if (model) return model;
  throw new Error(
    `Programming model v${major} is not loaded. For v3, call setup() of @azure/functions 3 after createTestHost().`,
  );
}

const core = shared('test-core', () => ({
  version: '3.9.1',
  hostVersion: '4.1037.0',
  Disposable,
  log: (level: HostLevel, category: string, message: string): void => app.onLog?.(level, category, message),
  setProgrammingModel: (model: ProgrammingModel): void => void app.models.set(model.version.split('.')[0] ?? '', model),
  getProgrammingModel: (): ProgrammingModel | undefined => [...app.models.values()].at(-1),
  registerFunction(metadata: FunctionMetadata, handler: Handler): Registration {
    app.functions.set(metadata.name, { metadata, handler, model: modelOf('4') });
    return new Disposable(() => app.functions.delete(metadata.name));
  },
  registerHook(name: string, hook: Hook): Registration {
    const hooks = name === 'log' && !app.logHooks ? undefined : app.hooks.get(name);
    if (!hooks)
      throw Object.assign(new RangeError(`Unrecognized hook "${name}"`), { isAzureFunctionsSystemError: true });
    hooks.push(hook);
    return new Disposable(() => {
      if (hooks.includes(hook)) hooks.splice(hooks.indexOf(hook), 1);
    });
  },
}));

// jest puts this name into every CommonJS module that it loads.
declare const jest: { doMock(name: string, factory: () => unknown, options: { virtual: true }): void } | undefined;

/** Answers `require('@azure/functions-core')`, as the worker does. Returns a function that stops doing so. */
export function installCore(): () => void {
  const original = Module.prototype.require;
  const patched = new Proxy(original, {
    apply: (target, self, args) => (args[0] === CORE_MODULE ? core : Reflect.apply(target, self, args)),
  });
  Module.prototype.require = patched;
  // jest has a module system of its own.
  if (typeof jest !== 'undefined') jest.doMock(CORE_MODULE, () => core, { virtual: true });
  platform.core = core;
  platform.autoFormat = undefined;
  return () => {
    if (Module.prototype.require === patched) Module.prototype.require = original;
    platform.core = undefined;
    platform.autoFormat = undefined;
  };
}

/** Awaits each hook in turn, walking the live list as the worker does. */
export async function runHooks(name: string, context: object): Promise<void> {
  for (const hook of app.hooks.get(name) ?? []) await hook(context);
}
