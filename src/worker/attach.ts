import { config } from '../logger/config.ts';
import { forgetPlatform } from '../output/platform.ts';
import { stdio } from '../output/stdio.ts';
import { safely } from '../output/warnings.ts';
import { replaceMethod, shared } from '../shared.ts';
import { type CoreApi, coreApi, type ProgrammingModel } from './core-api.ts';
import { startRecording } from './flight-file.ts';
import { registrarOf, watchAppHooks } from './hooks.ts';
import { checkHostJson, forgetHostJson } from './host-json.ts';
import { watchCalls } from './http-calls.ts';
import { maskStreams, watchDescriptors } from './masked-streams.ts';
import { watchMemory } from './memory.ts';
import { registerPlainHooks } from './plain-hooks.ts';
import { detachSharedSources } from './shared-sources.ts';
import { onTerminate, watchForDeath } from './shutdown.ts';
import { watchStartUp } from './start-up.ts';
import { wrapInvocationModel } from './wrapped-model.ts';

const attachment = shared('attachment', () => ({
  /** The core API that has our hooks for the app's start and end. */
  core: undefined as CoreApi | undefined,
  /** How many set-ups there were when we last looked for the worker. */
  searchedAt: undefined as number | undefined,
  /** Whether invocations are tracked. Until then, those hooks have nothing to do. */
  isTracking: false,
  /** Whether `setupLogging` has been called, which is the app's consent to watch and mask all of its output. */
  isWatching: false,
  /** The programming models that we have seen, and wrapped if they allow it. */
  models: new Set<object>(),
  /** Some model could not be wrapped, so invocation hooks stand in. */
  hasPlainHooks: false,
  undo: [] as (() => unknown)[],
}));

/**
 * Registers our hooks for the app's start and end. This happens as the library loads, ahead of `setupLogging`, because
 * a hook that throws keeps all later ones from running. Does nothing outside a worker.
 */
export function greetWorker(): CoreApi | undefined {
  const core = coreApi();
  if (!core || attachment.core === core) return core;
  attachment.core = core;
  const register = registrarOf(core);
  register('appStart', ({ functionAppDirectory }) =>
    safely(() => {
      forgetHostJson(functionAppDirectory);
      if (!attachment.isTracking) return undefined;
      wrapModel(core);
      if (attachment.isWatching) startRecording();
      return checkHostJson(undefined);
    }),
  );
  register('appTerminate', () => safely(() => attachment.isTracking && onTerminate(core)));
  watchAppHooks(core, () => attachment.isTracking);
  // A module that loads before set-up may save `fs.writeSync`. A test's own process is left alone until then.
  if (!stdio.redirect) watchDescriptors(attachment.undo);
  return core;
}

/** Tracks every invocation from now on. Does nothing outside a worker. */
export function attachToWorker(): void {
  // A library that Node preloads finds no worker at first. A search that fails is too slow to repeat for each invocation.
  if (!coreApi() && attachment.searchedAt !== config.setups.size) forgetPlatform();
  attachment.searchedAt = config.setups.size;
  const core = greetWorker();
  if (!core) return;
  const { undo } = attachment;
  if (config.setups.size > 0 && !attachment.isWatching) {
    attachment.isWatching = true;
    watchForDeath(undo);
    watchMemory(undo);
    maskStreams(undo);
    watchStartUp(core, undo);
    detachSharedSources(undo);
    if (config.calls) watchCalls(undo);
  }
  if (attachment.isTracking) return;
  attachment.isTracking = true;
  wrapModel(core);
  // `@azure/functions` 4 sets its model when the first function is registered, and model v3 may do so after `appStart`.
  const wrap = (original: (model: ProgrammingModel) => void) => (model: ProgrammingModel) => {
    original.call(core, model);
    safely(() => attachment.isTracking && wrapModel(core));
  };
  replaceMethod(core, 'setProgrammingModel', wrap, undo);
}

/** Takes back all that `attachToWorker` did. With `hooksAreGone`, the next `greetWorker` registers ours again. */
export function detachFromWorker(hooksAreGone = false): void {
  for (const undo of attachment.undo.splice(0).reverse()) undo();
  attachment.isTracking = attachment.isWatching = attachment.hasPlainHooks = false;
  attachment.searchedAt = undefined;
  attachment.models.clear();
  if (hooksAreGone) attachment.core = undefined;
  forgetHostJson();
}

/** Whether the worker tells us when invocations start and end. */
export function isAttached(): boolean {
  return attachment.isTracking && coreApi() !== undefined;
}

/** Wraps the worker's current programming model, or falls back to plain hooks. */
function wrapModel(core: CoreApi): void {
  const { models, undo } = attachment;
  const model = core.getProgrammingModel?.();
  if (model && models.has(model)) return;
  if (model) {
    models.add(model);
    const wrap =
      (original: ProgrammingModel['getInvocationModel']): typeof original =>
      (context) => {
        const getModel = () => original.call(model, context);
        return attachment.isTracking ? wrapInvocationModel(core, context, getModel) : getModel();
      };
    if (replaceMethod(model, 'getInvocationModel', wrap, undo)) return;
  } else if (core.getProgrammingModel && core.setProgrammingModel) {
    // No model has been set yet, and we will hear of the first.
    return;
  }
  if (attachment.hasPlainHooks) return;
  attachment.hasPlainHooks = true;
  for (const registration of registerPlainHooks(core)) undo.push(() => registration.dispose());
}
