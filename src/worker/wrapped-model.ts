import { isContext, isModelV3, triggerAmong } from '../invocation/azure-context.ts';
import { createInvocation, type Invocation } from '../invocation/invocation.ts';
import { runInScope, scopes } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { safely } from '../output/warnings.ts';
import { CoreChannel } from './channels.ts';
import type { CoreApi, CoreContext, Handler, InvocationModel } from './core-api.ts';
import { enterPostHooks, leavePostHooks, notePostHookFailure, thrownByHook } from './hooks.ts';
import { beginInvocation, callOnInvocation, finishInvocation, takeContext, trackInvocation } from './lifecycle.ts';
import { isStopping, untilGone } from './shutdown.ts';
import type { Outcome } from './summary.ts';
import { maskInPlace, maskThrown } from './thrown-error.ts';

const WRAPPED = Symbol.for('azure-functions-logging.wrapped');
const RESOLVED = Promise.resolve();

type WrappedContext = CoreContext & { [WRAPPED]?: WrappedModel };

/**
 * The worker sets `state` on its own object before and after it runs the app's hooks. Watching that property is the
 * only way to learn of them without registering a hook. All invocations share this one accessor, because a new pair of
 * functions for each would make V8 store the object as a slow dictionary.
 */
const WATCHED_STATE = {
  enumerable: true,
  configurable: true,
  get(this: WrappedContext): CoreContext['state'] {
    return this[WRAPPED]?.stage;
  },
  set(this: WrappedContext, next: CoreContext['state']): void {
    this[WRAPPED]?.enterStage(next);
  },
};

/** Stands in for a programming model's `getInvocationModel`. `getModel` calls the original. */
export function wrapInvocationModel(
  api: CoreApi,
  core: WrappedContext,
  getModel: () => InvocationModel | Promise<InvocationModel>,
): InvocationModel | Promise<InvocationModel> {
  // A model that replaced ours may pass its calls on to the one that it replaced.
  if (WRAPPED in core || !Object.isExtensible(core)) return getModel();
  Reflect.set(core, WRAPPED, undefined);
  const invocation = createInvocation(core.invocationId, core.metadata.name, core.request.traceContext?.traceParent);
  invocation.trigger = triggerAmong(Object.values(core.metadata.bindings ?? {}));
  const channel = new CoreChannel(core, invocation.key);
  // In both programming models, `context.log` and its kin format their arguments and then call this.
  Reflect.set(core, 'log', channel.relay.bind(channel));
  const wrap = (model: InvocationModel): InvocationModel => {
    const wrapped = new WrappedModel(api, model, invocation, channel, core.request.triggerMetadata);
    Reflect.set(core, WRAPPED, wrapped);
    Reflect.defineProperty(core, 'state', WATCHED_STATE);
    return wrapped;
  };
  const model = untilGone()?.then(getModel) ?? getModel();
  return 'then' in model ? model.then(wrap) : wrap(model);
}

/**
 * One invocation's three steps, with ours around them. The worker calls them in this order, and sends the response when
 * the last has settled (azure-functions-nodejs-worker, InvocationHandler.ts):
 *
 * `getArguments`, the app's pre-invocation hooks, `invokeFunction`, its post-invocation hooks, `getResponse`.
 */
class WrappedModel implements InvocationModel {
  readonly #api: CoreApi;
  readonly #model: InvocationModel;
  readonly #invocation: Invocation;
  readonly #channel: CoreChannel;
  readonly #metadata: unknown;
  /** The worker's `state`. */
  stage: CoreContext['state'];
  /** What the handler threw, if it did. */
  #caught: Outcome['caught'];
  /** The worker has left the app's hooks, and has not yet called our next step. */
  #awaitsStep = false;

  constructor(api: CoreApi, model: InvocationModel, invocation: Invocation, channel: CoreChannel, metadata: unknown) {
    this.#api = api;
    this.#model = model;
    this.#invocation = invocation;
    this.#channel = channel;
    this.#metadata = metadata;
    if (!isStopping()) invocation.channel = channel;
    beginInvocation(invocation);
    safely(() => trackInvocation(invocation));
  }

  // These steps chain with `then`, not `await`. Before Node 24, async context makes every promise cost about a microsecond.
  getArguments(): Promise<{ context: unknown; inputs: unknown[] }> {
    return attempt(() => this.#model.getArguments()).then(
      (args) => safely(() => this.#takeArguments(args.context, args.inputs))?.then(() => args) ?? args,
      (thrown) => this.#fail(thrown, 'inputs'),
    );
  }

  #takeArguments(context: unknown, inputs: unknown[]): Promise<unknown> | undefined {
    if (!isContext(context)) return undefined;
    this.#channel.isModelV3 = isModelV3(context);
    return takeContext(this.#invocation, context, inputs, this.#metadata);
  }

  invokeFunction(context: unknown, inputs: unknown[], handler: Handler): Promise<unknown> {
    this.#awaitsStep = false;
    const waiting = callOnInvocation(this.#invocation, inputs);
    return waiting
      ? waiting.then(() => this.#invoke(context, inputs, handler))
      : this.#invoke(context, inputs, handler);
  }

  /**
   * Adds no wait after the handler: a body that fails before `getResponse` listens to it, such as a stream of a missing
   * file, would be an uncaught exception.
   */
  #invoke(context: unknown, inputs: unknown[], handler: Handler): Promise<unknown> {
    const model = this.#model;
    // This does not use `runInScope`, because a stack trace has ten frames and each of ours takes one from the app.
    const result = config.autoContext
      ? scopes.run(this.#invocation.scope, model.invokeFunction.bind(model), context, inputs, handler)
      : model.invokeFunction(context, inputs, handler);
    Promise.resolve(result).catch((value) => {
      this.#caught = { value };
    });
    return result;
  }

  getResponse(context: unknown, result: unknown): Promise<unknown> {
    const invocation = this.#invocation;
    this.#awaitsStep = false;
    // This is where a generator or a stream in the body runs.
    return attempt(() => runInScope(invocation.scope, () => this.#model.getResponse(context, result))).then(
      (response) =>
        (untilGone() ?? finishInvocation(invocation, { result, response }))?.then(() => response) ?? response,
      (thrown) => this.#fail(thrown, 'response'),
    );
  }

  async #fail(value: unknown, failedIn: Outcome['failedIn']): Promise<never> {
    const masked = maskThrown(value, this.#invocation);
    await finishInvocation(this.#invocation, { caught: { value }, failedIn });
    throw masked;
  }

  enterStage(next: CoreContext['state']): void {
    const left = this.stage;
    this.stage = next;
    if (next === 'postInvocationHooks')
      safely(() => enterPostHooks(this.#api, this.#invocation, this.#caught !== undefined));
    else if (left === 'preInvocationHooks' || left === 'postInvocationHooks') this.#leaveHooks(left);
  }

  /**
   * The worker calls our next step at once, unless a hook threw. Then it sends the failure a microtask later, so a
   * microtask queued now can still write ahead of the response.
   */
  #leaveHooks(stage: 'preInvocationHooks' | 'postInvocationHooks'): void {
    const invocation = this.#invocation;
    const isPost = stage === 'postInvocationHooks';
    if (isPost) safely(() => leavePostHooks(invocation));
    this.#awaitsStep = true;
    void RESOLVED.then(() => {
      if (!this.#awaitsStep || invocation.ended) return;
      if (isPost) notePostHookFailure();
      const byHook = thrownByHook(invocation);
      // A hook that we could not wrap may have thrown the handler's error again, and no copy can be put in its place.
      if (!byHook) safely(() => maskInPlace(this.#caught?.value, invocation));
      const failedIn = isPost ? 'post_invocation_hook' : 'pre_invocation_hook';
      void finishInvocation(invocation, { caught: this.#caught ?? byHook, failedIn, cannotWait: true });
    });
  }
}

/** The step's result as a promise, even from a model whose steps are synchronous. */
function attempt<Result>(step: () => Promise<Result>): Promise<Result> {
  try {
    return Promise.resolve(step());
  } catch (thrown) {
    return Promise.reject(thrown);
  }
}
