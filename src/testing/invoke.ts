import type { CoreContext, HostLevel, ProgrammingModel } from '../worker/core-api.ts';
import { app, modelOf, type RegisteredFunction, runHooks } from './core-double.ts';
import { sendStreamed, streamPort } from './http-stream.ts';
import { httpParts, type InvokeOptions, invocationRequest, triggerOf } from './request.ts';
import { type FunctionOutput, readResponse } from './response.ts';

/** One invocation's way to the host. */
interface Channel {
  readonly invocationId: string;
  readonly appHookData: object;
  log(level: HostLevel, category: string, message: string): void;
  /** The worker has sent its response, so the host takes no more logs. */
  responded(): void;
}

/** Runs one invocation and reads its response. Rejects if it fails. */
export async function runInvocation(
  target: RegisteredFunction,
  options: InvokeOptions,
  channel: Channel,
): Promise<FunctionOutput> {
  const { metadata } = target;
  const model = modelOf(target.major);
  const port = triggerOf(metadata).type === 'httpTrigger' ? await streamPort(model) : undefined;
  const abort = new AbortController();
  const answer =
    port === undefined
      ? undefined
      : sendStreamed(port, channel.invocationId, httpParts(metadata.name, options), abort.signal);
  // A failed invocation never answers.
  answer?.catch(() => {});
  try {
    const request = invocationRequest(metadata, channel.invocationId, options, port !== undefined);
    const { response, answered } = await playWorker(target, model, request, channel);
    channel.responded();
    const output = readResponse(response);
    return answer ? { ...output, http: answered ? await answer : undefined } : output;
  } finally {
    channel.responded();
    abort.abort();
  }
}

/**
 * Takes the worker's steps in the worker's order, with the same `state` and the same waits between them
 * (azure-functions-nodejs-worker, InvocationHandler.ts).
 */
async function playWorker(
  target: RegisteredFunction,
  programmingModel: ProgrammingModel,
  request: object,
  channel: Channel,
): Promise<{ response: unknown; answered: boolean }> {
  const data = { hookData: {}, appHookData: channel.appHookData };
  let invocationContext: unknown;
  const core: CoreContext = {
    invocationId: channel.invocationId,
    metadata: target.metadata,
    request,
    log(level, category, message) {
      const edited = runLogHooks({ level, category, message, invocationContext, ...data });
      channel.log(edited.level, category, edited.message);
    },
  };

  if (app.model !== programmingModel) app.core.setProgrammingModel(programmingModel);
  const model = await programmingModel.getInvocationModel(core);
  const { context, inputs } = await model.getArguments();
  invocationContext = context;

  const pre = { ...data, invocationContext, inputs, functionCallback: target.handler };
  core.state = 'preInvocationHooks';
  try {
    await runHooks('preInvocation', pre);
  } finally {
    core.state = undefined;
  }

  const post = { ...data, invocationContext, inputs: pre.inputs, result: null as unknown, error: null as unknown };
  core.state = 'invocation';
  try {
    post.result = await model.invokeFunction(context, pre.inputs, pre.functionCallback);
  } catch (error) {
    post.error = error;
  }
  core.state = undefined;

  core.state = 'postInvocationHooks';
  try {
    await runHooks('postInvocation', post);
  } finally {
    core.state = undefined;
  }
  if (post.error !== null && post.error !== undefined) throw post.error;
  const response = await model.getResponse(context, post.result);
  return { response, answered: post.result !== null && post.result !== undefined };
}

/** Hooks may edit a user's log, and if one of them throws, every edit is discarded. */
function runLogHooks<Log extends { category: string }>(log: Log): Log {
  const edited = { ...log };
  try {
    for (const hook of app.hooks.get('log') ?? []) hook(edited);
  } catch {
    return log;
  }
  return log.category === 'user' ? edited : log;
}
