// The least of a worker: it awaits the hooks around a handler, with contexts that look like those of model v4.
import Module from 'node:module';

const hooks = { appStart: [], appTerminate: [], preInvocation: [], postInvocation: [] };
const core = {
  registerHook(name, hook) {
    hooks[name].push(hook);
    return { dispose: () => hooks[name].splice(hooks[name].indexOf(hook), 1) };
  },
};
Module.prototype.require = new Proxy(Module.prototype.require, {
  apply: (target, self, args) => (args[0] === '@azure/functions-core' ? core : Reflect.apply(target, self, args)),
});

class Context {
  functionName = 'order';
  options = { trigger: { type: 'httpTrigger' } };
  running = true;

  constructor(n, onLine) {
    this.invocationId = `id-${n}`;
    this.traceContext = { traceParent: `00-${`${n + 1}`.padStart(32, '0')}-00f067aa0ba902b7-01` };
    this.onLine = onLine;
  }
}
for (const name of ['trace', 'debug', 'info', 'warn', 'error']) {
  Context.prototype[name] = function (line) {
    this.onLine(this, line);
  };
}

/** Runs invocation number `n`. `onLine` gets each line that is sent through its context. */
export async function invoke(n, handler, { onLine, withHooks = true } = {}) {
  const invocationContext = new Context(n, onLine);
  const hook = {
    invocationContext,
    inputs: [{ method: 'GET', url: '/' }],
    functionCallback: handler,
    result: null,
    error: null,
  };
  if (withHooks) for (const each of hooks.preInvocation) await each(hook);
  try {
    hook.result = await hook.functionCallback(n, invocationContext);
  } catch (error) {
    hook.error = error;
  }
  if (withHooks) for (const each of hooks.postInvocation) await each(hook);
  invocationContext.running = false;
}
