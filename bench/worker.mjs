// The least of a worker: it takes an invocation's steps in order, with a programming model that looks like v4's.
import Module from 'node:module';

const hooks = { appStart: [], appTerminate: [], preInvocation: [], postInvocation: [] };
const metadata = { name: 'order', bindings: { request: { type: 'httpTrigger' } } };

const getInvocationModel = ({ invocationId }) => ({
  getArguments: async () => ({ context: { invocationId }, inputs: [{ method: 'GET', url: '/' }] }),
  invokeFunction: async (_context, _inputs, handler) => handler(),
  getResponse: async () => ({}),
});
let model = { version: '4.0.0', getInvocationModel };

const core = {
  log() {},
  registerFunction() {},
  registerHook(name, hook) {
    hooks[name].push(hook);
    return { dispose: () => hooks[name].splice(hooks[name].indexOf(hook), 1) };
  },
  getProgrammingModel: () => model,
  setProgrammingModel(given) {
    model = given;
  },
};
Module.prototype.require = new Proxy(Module.prototype.require, {
  apply: (target, self, args) => (args[0] === '@azure/functions-core' ? core : Reflect.apply(target, self, args)),
});

async function runHooks(name, context) {
  for (const hook of hooks[name]) await hook(context);
}

export const startApp = (functionAppDirectory) => runHooks('appStart', { functionAppDirectory });

/** Runs invocation number `n`. `onLine` gets the worker's own object for it, and each line that is sent through that. */
export async function invoke(n, handler, { onLine } = {}) {
  const own = {
    invocationId: `id-${n}`,
    metadata,
    request: { traceContext: { traceParent: `00-${`${n + 1}`.padStart(32, '0')}-00f067aa0ba902b7-01` } },
    log: (_level, _category, line) => onLine(own, line),
    running: true,
  };
  const steps = await model.getInvocationModel(own);
  const { context, inputs } = await steps.getArguments();
  const hook = { invocationContext: context, inputs, result: null, error: null };
  own.state = 'preInvocationHooks';
  await runHooks('preInvocation', hook);
  own.state = undefined;
  try {
    hook.result = await steps.invokeFunction(context, inputs, () => handler(n));
  } catch (error) {
    hook.error = error;
  }
  own.state = 'postInvocationHooks';
  await runHooks('postInvocation', hook);
  own.state = undefined;
  if (!hook.error) await steps.getResponse(context, hook.result);
  own.running = false;
}
