import { app, type HostLevel, type RegisteredFunction, runHooks } from './core-double.ts';
import { sendStreamed, streamPort } from './http-stream.ts';
import { httpParts, type InvokeOptions, invocationRequest, triggerOf } from './request.ts';
import { type FunctionOutput, readResponse } from './response.ts';

/** One invocation's way to the host. */
interface Channel {
  readonly invocationId: string;
  readonly appHookData: object;
  log(level: HostLevel, category: string, message: string): void;
}

/** Runs one invocation as the worker does (azure-functions-nodejs-worker, InvocationHandler.ts). Rejects if it fails. */
export async function runInvocation(
  target: RegisteredFunction,
  options: InvokeOptions,
  channel: Channel,
): Promise<FunctionOutput> {
  const { metadata, model } = target;
  const port = triggerOf(metadata).type === 'httpTrigger' ? await streamPort(model) : undefined;
  if (port === undefined) return readResponse((await runWithHooks(target, options, channel, false)).rpc);

  const abort = new AbortController();
  const answer = sendStreamed(port, channel.invocationId, httpParts(metadata.name, options), abort.signal);
  // A failed invocation never answers.
  answer.catch(() => {});
  try {
    const response = await runWithHooks(target, options, channel, true);
    return { ...readResponse(response.rpc), http: response.answered ? await answer : undefined };
  } finally {
    abort.abort();
  }
}

async function runWithHooks(
  target: RegisteredFunction,
  options: InvokeOptions,
  channel: Channel,
  streamed: boolean,
): Promise<{ rpc: unknown; answered: boolean }> {
  const { invocationId, appHookData } = channel;
  const data = { hookData: {}, appHookData };
  let invocationContext: unknown;
  const coreContext = {
    invocationId,
    metadata: target.metadata,
    request: invocationRequest(target.metadata, invocationId, options, streamed),
    state: undefined as string | undefined,
    log(level: HostLevel, category: string, message: string): void {
      const edited = runLogHooks({ level, category, message, invocationContext, ...data });
      channel.log(edited.level, category, edited.message);
    },
  };
  const during = async <T>(state: string, work: () => Promise<T>): Promise<T> => {
    coreContext.state = state;
    try {
      return await work();
    } finally {
      coreContext.state = undefined;
    }
  };

  const model = target.model.getInvocationModel(coreContext);
  const { context, inputs } = await model.getArguments();
  invocationContext = context;
  const pre = { ...data, invocationContext, inputs, functionCallback: target.handler };
  await during('preInvocationHooks', () => runHooks('preInvocation', pre));

  const post = { ...data, invocationContext, inputs: pre.inputs, result: null as unknown, error: null as unknown };
  try {
    post.result = await during('invocation', () => model.invokeFunction(context, pre.inputs, pre.functionCallback));
  } catch (error) {
    post.error = error;
  }
  await during('postInvocationHooks', () => runHooks('postInvocation', post));
  if (post.error !== null && post.error !== undefined) throw post.error;
  return {
    rpc: await model.getResponse(context, post.result),
    answered: post.result !== null && post.result !== undefined,
  };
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
