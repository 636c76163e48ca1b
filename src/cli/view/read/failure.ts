/** The host wraps what a handler threw as `Result: Failure`, `Exception: message`, `Stack: stack` (RpcException.cs). */
const WORKER_MESSAGE = /Result: Failure\s*(?:Type:[^\n]{0,200}?\s*)?Exception: ?/;
/** The log stream and FunctionAppLogs remove line breaks, which leaves the frames in one row. */
const JOINED_FRAME = /(?<=\S) {1,8}at (?=(?:async |new )?[^\s(]{1,200}(?: \[as \w+\])? ?\(|\S{1,300}:\d+:\d+)/g;

/** The host's account of a failure in the form of an exception: the error's heading, then a line for each frame. */
export function asException(account: string): string {
  const match = WORKER_MESSAGE.exec(account);
  if (!match) return account.trim();
  const rest = account.slice(match.index + match[0].length);
  const stackAt = rest.indexOf('Stack:');
  if (stackAt < 0) return rest.trim();
  const message = rest.slice(0, stackAt).trim();
  const stack = rest
    .slice(stackAt + 'Stack:'.length)
    .replace(JOINED_FRAME, '\n    at ')
    .replace(/^ +(?![ ]|at )|(?<=^|[\d) ])\.$/g, '')
    .trimEnd();
  if (stack.includes(message)) return stack;
  return stack === '' ? message : `${message}\n${stack.replace(/^\n/, '')}`;
}

/** Whether `text` holds what a handler threw, as the host wraps it. */
export function holdsWorkerError(text: string): boolean {
  return WORKER_MESSAGE.test(text);
}
