import { isContext, isModelV3, triggerAmong } from '../invocation/azure-context.ts';
import { createInvocation, type Invocation } from '../invocation/invocation.ts';
import { runInScope } from '../invocation/scope.ts';
import { config } from '../logger/config.ts';
import { state } from '../state.ts';
import type { Attachment } from './attach.ts';
import { CoreOutput } from './channels.ts';
import type { CoreContext, Handler, InvocationModel } from './core-api.ts';
import { checkHostJson } from './host-json.ts';
import { leaveLastHook, useLastHook } from './last-hook.ts';
import { beginInvocation, callOnInvocation, concludeInvocation, finishInvocation, takeContext } from './lifecycle.ts';
import { safely } from './safely.ts';
import type { Outcome } from './summary.ts';
import { maskInPlace, maskThrown } from './thrown-error.ts';
import { watchForTimeout } from './timeout.ts';

const FOLLOWED = Symbol.for('azure-functions-logging.followed');
const RESOLVED = Promise.resolve();

type FollowedContext = CoreContext & { [FOLLOWED]?: FollowedModel };

/**
 * The worker sets `state` on its own object before and after it runs the app's hooks. Watching that property is the
 * only way to learn of them without registering a hook. All invocations share this one accessor, because a new pair of
 * functions for each would make V8 store the object as a slow dictionary.
 */
const WATCHED_STATE = {
  enumerable: true,
  configurable: true,
  get(this: FollowedContext): CoreContext['state'] {
    return this[FOLLOWED]?.stage;
  },
  set(this: FollowedContext, next: CoreContext['state']): void {
    this[FOLLOWED]?.enterStage(next);
  },
};

/** Stands in for a programming model's `getInvocationModel`. `getModel` calls the original. */
export function followInvocation(
  attachment: Attachment,
  core: FollowedContext,
  getModel: () => InvocationModel | Promise<InvocationModel>,
): InvocationModel | Promise<InvocationModel> {
  // A model that replaced ours may pass its calls on to the one that it replaced.
  if (!attachment.following || FOLLOWED in core || !Object.isExtensible(core)) return getModel();
  Reflect.set(core, FOLLOWED, undefined);
  const follow = (model: InvocationModel): InvocationModel => {
    const followed = new FollowedModel(attachment, core, model);
    Reflect.set(core, FOLLOWED, followed);
    Reflect.defineProperty(core, 'state', WATCHED_STATE);
    return followed;
  };
  const model = getModel();
  return 'then' in model ? model.then(follow) : follow(model);
}

/**
 * One invocation's three steps, with ours around them. The worker calls them in this order, and sends the response when
 * the last has settled (azure-functions-nodejs-worker, InvocationHandler.ts):
 *
 * `getArguments`, the app's pre-invocation hooks, `invokeFunction`, its post-invocation hooks, `getResponse`.
 */
class FollowedModel implements InvocationModel {
  readonly #attachment: Attachment;
  readonly #model: InvocationModel;
  readonly #invocation: Invocation;
  readonly #output: CoreOutput;
  /** The worker's `state`. */
  stage: CoreContext['state'];
  /** What the handler threw, if it did. */
  #caught: Outcome['caught'];
  /** The worker has left the app's hooks, and has not yet called our next step. */
  #awaitsStep = false;

  constructor(attachment: Attachment, core: CoreContext, model: InvocationModel) {
    this.#attachment = attachment;
    this.#model = model;
    const invocation = createInvocation(core.invocationId, core.metadata.name, core.request.traceContext?.traceParent);
    this.#invocation = invocation;
    this.#output = new CoreOutput(core);
    invocation.output = this.#output;
    invocation.trigger = triggerAmong(Object.values(core.metadata.bindings ?? {}));
    beginInvocation(invocation);
    watchForTimeout(attachment, invocation);
  }

  // These steps chain with `then`, not `await`. Before Node 24, async context makes every promise cost about a microsecond.
  getArguments(): Promise<{ context: unknown; inputs: unknown[] }> {
    return attempt(() => this.#model.getArguments()).then(
      (args) => {
        const checking = safely(() => this.#takeArguments(args.context, args.inputs));
        return checking ? checking.then(() => args) : args;
      },
      (thrown) => this.#fail(thrown, 'inputs'),
    );
  }

  #takeArguments(context: unknown, inputs: unknown[]): Promise<void> | undefined {
    if (isContext(context)) {
      this.#output.isModelV3 = isModelV3(context);
      takeContext(this.#invocation, context, inputs);
    }
    return checkHostJson(this.#attachment, this.#invocation);
  }

  invokeFunction(context: unknown, inputs: unknown[], handler: Handler): Promise<unknown> {
    const invocation = this.#invocation;
    this.#awaitsStep = false;
    invocation.advance('running');
    const waiting = callOnInvocation(invocation, inputs);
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
    const running = config.autoContext
      ? state.scopes.run(this.#invocation.scope, model.invokeFunction.bind(model), context, inputs, handler)
      : model.invokeFunction(context, inputs, handler);
    Promise.resolve(running).catch((value) => {
      this.#caught = { value };
    });
    return running;
  }

  getResponse(context: unknown, result: unknown): Promise<unknown> {
    const invocation = this.#invocation;
    this.#awaitsStep = false;
    invocation.advance('responding');
    // This is where a generator or a stream in the body runs.
    return attempt(() => runInScope(invocation.scope, () => this.#model.getResponse(context, result))).then(
      (response) => finishInvocation(invocation, { result, response })?.then(() => response) ?? response,
      (thrown) => this.#fail(thrown, 'response'),
    );
  }

  async #fail(value: unknown, failedIn: Outcome['failedIn']): Promise<never> {
    await finishInvocation(this.#invocation, { caught: { value }, failedIn });
    throw maskThrown(value, this.#invocation);
  }

  enterStage(next: CoreContext['state']): void {
    const left = this.stage;
    this.stage = next;
    if (next === 'postInvocationHooks') this.#enterPostHooks();
    else if (left === 'preInvocationHooks' || left === 'postInvocationHooks') this.#leaveHooks(left);
  }

  #enterPostHooks(): void {
    this.#invocation.advance('responding');
    safely(() => useLastHook(this.#attachment, this.#invocation, this.#caught !== undefined));
  }

  /**
   * The worker calls our next step at once, unless a hook threw. Then it sends the failure a microtask later, so a
   * microtask queued now can still write ahead of the response. What the hook threw is not shown to us.
   */
  #leaveHooks(stage: 'preInvocationHooks' | 'postInvocationHooks'): void {
    const isPost = stage === 'postInvocationHooks';
    if (isPost) safely(() => leaveLastHook(this.#attachment, this.#invocation));
    this.#awaitsStep = true;
    void RESOLVED.then(() => {
      if (!this.#awaitsStep || this.#invocation.state === 'ended') return;
      if (isPost) this.#attachment.lastHook.appMayHaveHooks = true;
      const failedIn = isPost ? 'post_invocation_hook' : 'pre_invocation_hook';
      void concludeInvocation(this.#invocation, { caught: this.#caught, failedIn });
      safely(() => maskInPlace(this.#caught?.value, this.#invocation));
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
