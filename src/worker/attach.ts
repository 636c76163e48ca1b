import { state } from '../state.ts';
import { type CoreApi, coreApi, type ProgrammingModel } from './core-api.ts';
import { watchForCrash } from './crash.ts';
import { checkHostJson, type HostJson, unreadHostJson } from './host-json.ts';
import type { LastHook } from './last-hook.ts';
import { registerPlainHooks } from './plain-hooks.ts';
import { safely } from './safely.ts';
import { onTerminate } from './terminate.ts';
import { followInvocation } from './wrapped-model.ts';

/** What we have set up in the Functions worker. */
export interface Attachment {
  readonly core: CoreApi;
  /** Whether `attachToWorker` has been called. Until then, the hooks for the app's start and end have nothing to do. */
  following: boolean;
  /** The programming models that we have seen, and wrapped if they allow it. */
  readonly models: Set<object>;
  /** Some model could not be wrapped, so invocation hooks stand in. */
  hasPlainHooks: boolean;
  readonly lastHook: LastHook;
  hostJson: HostJson;
  /** The one timer for time-outs. */
  timer: NodeJS.Timeout | undefined;
  /** At termination, these send and close the sinks if a hook of the app's hangs or throws. */
  terminationTimers: readonly NodeJS.Timeout[];
  watchingForCrash: boolean;
  readonly undo: (() => void)[];
}

/**
 * Registers our hooks for the app's start and end. This happens as the library loads, ahead of `setupLogging`, because
 * a hook that throws keeps all later ones from running. Does nothing outside a worker.
 */
export function greetWorker(): Attachment | undefined {
  const core = coreApi();
  if (!core) return undefined;
  if (state.attachment?.core === core) return state.attachment;
  const attachment: Attachment = {
    core,
    following: false,
    models: new Set(),
    hasPlainHooks: false,
    lastHook: { registration: undefined, waiting: new Map(), appMayHaveHooks: true },
    hostJson: unreadHostJson(undefined),
    timer: undefined,
    terminationTimers: [],
    watchingForCrash: false,
    undo: [],
  };
  state.attachment = attachment;
  core.registerHook('appStart', ({ functionAppDirectory }) =>
    safely(() => {
      attachment.hostJson = unreadHostJson(functionAppDirectory);
      attachment.lastHook.appMayHaveHooks = true;
      if (!attachment.following) return undefined;
      wrapModel(attachment);
      return checkHostJson(attachment, undefined);
    }),
  );
  core.registerHook('appTerminate', () => safely(() => attachment.following && onTerminate(attachment)));
  return attachment;
}

/** Follows every invocation from now on. Does nothing outside a worker. */
export function attachToWorker(): void {
  const attachment = greetWorker();
  if (!attachment) return;
  watchForCrash(attachment);
  if (attachment.following) return;
  attachment.following = true;
  wrapModel(attachment);
  // `@azure/functions` 4 sets its model when the first function is registered, and model v3 may do so after `appStart`.
  const { core } = attachment;
  replaceMethod(attachment, core, 'setProgrammingModel', (original) => (model: ProgrammingModel) => {
    original.call(core, model);
    safely(() => attachment.following && wrapModel(attachment));
  });
}

/** Takes back all that `attachToWorker` did. */
export function detachFromWorker(): void {
  const { attachment } = state;
  if (!attachment) return;
  for (const undo of attachment.undo.splice(0).reverse()) undo();
  attachment.following = attachment.hasPlainHooks = false;
  attachment.models.clear();
  attachment.hostJson = unreadHostJson(attachment.hostJson.directory);
}

/** Whether the worker tells us when invocations start and end. */
export function isAttached(): boolean {
  return state.attachment?.following === true && coreApi() !== undefined;
}

/** Wraps the worker's current programming model, or falls back to plain hooks. */
function wrapModel(attachment: Attachment): void {
  const model = attachment.core.getProgrammingModel?.();
  if (model && attachment.models.has(model)) return;
  if (model) {
    attachment.models.add(model);
    const wrapped = replaceMethod(
      attachment,
      model,
      'getInvocationModel',
      (original) => (core) => followInvocation(attachment, core, () => original.call(model, core)),
    );
    if (wrapped) return;
  } else if (attachment.core.getProgrammingModel && attachment.core.setProgrammingModel) {
    // No model has been set yet, and we will hear of the first.
    return;
  }
  if (attachment.hasPlainHooks) return;
  attachment.hasPlainHooks = true;
  for (const registration of registerPlainHooks(attachment)) attachment.undo.push(() => registration.dispose());
}

/** Returns whether the object allowed it. */
function replaceMethod<Owner extends object, Name extends keyof Owner>(
  { undo }: Attachment,
  owner: Owner,
  name: Name,
  wrap: (original: NonNullable<Owner[Name]>) => Owner[Name],
): boolean {
  const original = owner[name];
  if (typeof original !== 'function') return false;
  const wrapper = wrap(original);
  if (!Reflect.set(owner, name, wrapper) || owner[name] !== wrapper) return false;
  undo.push(() => owner[name] === wrapper && Reflect.set(owner, name, original));
  return true;
}
