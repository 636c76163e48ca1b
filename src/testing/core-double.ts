import Module from 'node:module';
import { CORE_MODULE, type Descriptor, forgetPlatform } from '../output/platform.ts';
import { shared } from '../shared.ts';
import type { Handler, HostLevel, ProgrammingModel, Registration } from '../worker/core-api.ts';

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

export interface RegisteredFunction {
  readonly metadata: FunctionMetadata;
  readonly handler: Handler;
  /** A worker has one programming model, but one test file may try functions of both. */
  readonly major: '3' | '4';
}

type Hook = (context: object) => unknown;

/** The host that is open now. */
export interface OpenHost {
  readonly hasLogHooks: boolean;
  /** The names registered under this host. One from an earlier host may be registered again, by an app loaded afresh. */
  readonly names: Set<string>;
  started: boolean;
  log(level: HostLevel, category: string, message: string): void;
  leave(): void;
}

/**
 * What the app has registered. It outlives any one host: a module runs once however many tests import it, and
 * `@azure/functions` keeps the first core API that it finds.
 */
interface TestingState {
  readonly functions: Map<string, RegisteredFunction>;
  readonly hooks: Map<string, Hook[]>;
  readonly models: Map<RegisteredFunction['major'], ProgrammingModel>;
  /** The model that was set last. */
  model: ProgrammingModel | undefined;
  readonly streamPorts: WeakMap<ProgrammingModel, Promise<number | undefined>>;
  readonly consoleReaders: Set<(fd: Descriptor, text: string) => void>;
  readonly core: ReturnType<typeof createCore>;
  host: OpenHost | undefined;
}

const HOOK_NAMES = ['appStart', 'appTerminate', 'preInvocation', 'postInvocation', 'log'];

class Disposable {
  readonly dispose: () => void;

  constructor(dispose: () => void) {
    this.dispose = dispose;
  }
}

export const app = shared(
  'testing',
  (): TestingState => ({
    functions: new Map(),
    hooks: new Map(HOOK_NAMES.map((name) => [name, []])),
    models: new Map(),
    model: undefined,
    streamPorts: new WeakMap(),
    consoleReaders: new Set(),
    core: createCore(),
    host: undefined,
  }),
);

/** The programming model of that major version. */
export function modelOf(major: RegisteredFunction['major']): ProgrammingModel {
  const model = app.models.get(major);
  if (model) return model;
  throw new Error(
    `Programming model v${major} is not loaded. For v3, call setup() of @azure/functions 3 after createTestHost().`,
  );
}

/** Adds a function, unless the worker would refuse its name. */
export function addFunction(added: RegisteredFunction): void {
  const { name } = added.metadata;
  if (app.host?.names.has(name)) throw systemError(`A function with id "${name}" has already been registered.`);
  app.host?.names.add(name);
  app.functions.set(name, added);
}

function createCore() {
  return {
    version: '3.9.1',
    hostVersion: '4.1037.0',
    Disposable,
    log: (level: HostLevel, category: string, message: string): void => app.host?.log(level, category, message),
    setProgrammingModel(model: ProgrammingModel): void {
      app.model = model;
      app.models.set(model.version?.startsWith('3.') ? '3' : '4', model);
    },
    getProgrammingModel: (): ProgrammingModel | undefined => app.model,
    registerFunction(metadata: FunctionMetadata, handler: Handler): Registration {
      if (app.host?.started) {
        throw systemError(
          'A function can only be registered during app startup. Register it before the first invoke() or start(), or make a new test host.',
        );
      }
      addFunction({ metadata, handler, major: '4' });
      return new Disposable(() => app.functions.delete(metadata.name) && app.host?.names.delete(metadata.name));
    },
    registerHook(name: string, hook: Hook): Registration {
      const hooks = name === 'log' && app.host?.hasLogHooks === false ? undefined : app.hooks.get(name);
      if (!hooks) throw systemError(`Unrecognized hook "${name}"`, RangeError);
      hooks.push(hook);
      return new Disposable(() => {
        if (hooks.includes(hook)) hooks.splice(hooks.indexOf(hook), 1);
      });
    },
  };
}

function systemError(message: string, Kind = Error): Error {
  return Object.assign(new Kind(message), { isAzureFunctionsSystemError: true });
}

// jest puts this name into every CommonJS module that it loads.
declare const jest: { doMock(name: string, factory: () => unknown, options: { virtual: true }): void } | undefined;

/** Answers `require('@azure/functions-core')`, as the worker does. Returns a function that stops doing so. */
export function installCore(): () => void {
  const { core } = app;
  const original = Module.prototype.require;
  const patched = new Proxy(original, {
    apply: (target, self, args) => (args[0] === CORE_MODULE ? core : Reflect.apply(target, self, args)),
  });
  Module.prototype.require = patched;
  // jest has a module system of its own.
  if (typeof jest !== 'undefined') jest.doMock(CORE_MODULE, () => core, { virtual: true });
  forgetPlatform(core);
  return () => {
    if (Module.prototype.require === patched) Module.prototype.require = original;
    forgetPlatform();
  };
}

/** Awaits each hook in turn, walking the live list as the worker does. */
export async function runHooks(name: string, context: object): Promise<void> {
  for (const hook of app.hooks.get(name) ?? []) await hook(context);
}
