import type { Level } from '../../../record/level.ts';
import type { HostEvent } from '../line.ts';

/** What one of the host's messages tells about itself. */
export interface HostMessage {
  readonly level: Level;
  readonly functionName?: string;
  readonly invocationId?: string;
  readonly event?: HostEvent;
}

interface Template {
  readonly pattern: RegExp;
  readonly level: Level;
  readonly type?: HostEvent['type'];
}

// Every apostrophe is optional, because FunctionAppLogs on Linux removes them.
const NAME = String.raw`'?(?:Functions\.)?(?<name>[^'\s.:]{1,200})'?`;
const ID = String.raw`'?(?<id>[\w-]{1,100})'?`;
/** Core Tools puts an exception's assembly before its message, and .NET puts its type there. */
const SOURCE = String.raw`(?:(?:System|Microsoft)\.[\w.]{1,150} ?: )?`;
const ended = (outcome: string) =>
  String.raw`Executed ${NAME} \(${outcome}, Id=${ID}(?:, Duration=(?<ms>\d+)ms)?\)(?<reason>.*)`;
const endedInVersion5 = (outcome: string) =>
  String.raw`\[invocation end\]\s+${NAME}\s+${outcome} in (?:(?<ms>\d+)ms|\?) \(id=${ID}\)`;

/** How the lines begin that tell of a dead process, by the host, the worker, V8, the C library, a shell or Docker. */
const FATAL = [
  String.raw`(?:\[error\] )?Worker (?:(?:was unable|failed) to |(?:\S+ )?uncaught exception)|LanguageWorkerConsoleLog\[error\]`,
  'Language Worker Process exited|Exceeded language worker restart retry count|Failed to start (?:a new )?language worker',
  'A function timeout has occurred|(?:A|An unhandled) host error has occurred|Unhandled exception[.:]|Stack overflow\\.',
  String.raw`${SOURCE}(?:\S{1,200} ){1,5}(?:exited|terminated) with (?:exit )?(?:code|status|signal):? '?(?!0\b)[-\w]`,
  'FATAL ERROR: |<--- (?:Last few GCs|JS stacktrace)|-+ Native stack trace|# +(?:Fatal |Check failed|.*Assertion)',
  String.raw`\d+: (?:0x[\da-f]{4,}|[\dA-F]{16}) |(?:\[\d+:\w+\] *)?\d+ ms: (?:Mark-|Scavenge)|terminate called |npm (?:ERR!|error) `,
  String.raw`(?:\S{1,200} (?:line \d+: +)?\d+ +)?(?:Segmentation fault|Bus error|Illegal instruction|Aborted|Killed)(?: \(core dumped\)|:? \d+$|\s*$| {2})`,
  String.raw`(?:double free|free\(\): |malloc\(\): |Out of memory|.{0,200}\b(?:OOMKilled|SIGSEGV|SIGABRT|segfault at)\b)`,
];

// The texts are those of Azure/azure-webjobs-sdk, Azure/azure-functions-host and the Node.js worker. The ones that
// begin with a bracket are from PlainRenderer.cs in Core Tools 5. Older hosts give no duration.
const TEMPLATES = [
  template('INFO', String.raw`Executing ${NAME} \(Reason=.*, Id=${ID}\)\s*$`, 'started'),
  template('INFO', String.raw`\[invocation start\]\s+${NAME}\s+\(id=${ID}\)`, 'started'),
  template('INFO', ended('Succeeded'), 'succeeded'),
  template('INFO', endedInVersion5('succeeded'), 'succeeded'),
  template('ERROR', ended('Failed'), 'failed'),
  template('ERROR', endedInVersion5('failed'), 'failed'),
  template(
    'ERROR',
    String.raw`(?<reason>Timeout value of \S+ exceeded by function ${NAME} \(Id: ${ID}\).*)`,
    'timed out',
  ),
  template(
    'ERROR',
    String.raw`${SOURCE}(?<reason>Timeout value of \S+ was exceeded by function: ${NAME}.*)`,
    'timed out',
  ),
  template('ERROR', `${SOURCE}(?<reason>Exception while executing function: ${NAME}.*)`, 'failed'),
  template('ERROR', `Worker (?:was unable|failed) to load function:? ${NAME}`),
  template('ERROR', `The ${NAME} function is in error`),
  template('ERROR', `${SOURCE}The listener for function ${NAME} was unable to start`),
  template('ERROR', `${SOURCE}Error indexing method ${NAME}`),
  template('ERROR', FATAL.join('|')),
  template('WARNING', 'No job functions found'),
];

/** The host wraps what a handler threw as `Result: Failure`, `Exception: message`, `Stack: stack` (RpcException.cs). */
const WORKER_MESSAGE = /Result: Failure\s*(?:Type:[^\n]{0,200}?\s*)?Exception: ?/;
/** The log stream and FunctionAppLogs remove line breaks, which leaves the frames in one row. */
const JOINED_FRAME = /(?<=\S) {1,8}at (?=(?:async |new )?[^\s(]{1,200}(?: \[as \w+\])? ?\(|\S{1,300}:\d+:\d+)/g;

/** What `message` tells, if it is one that the host or the worker writes. */
export function hostMessage(message: string): HostMessage | undefined {
  for (const { pattern, level, type } of TEMPLATES) {
    const match = pattern.exec(message);
    if (!match) continue;
    const { name, id, ms, reason } = match.groups ?? {};
    const event = type && { type, durationMs: ms ? Number(ms) : undefined, reason: reason?.trim() };
    return { level, functionName: name, invocationId: id, event };
  }
  return undefined;
}

function template(level: Level, source: string, type?: HostEvent['type']): Template {
  return { level, type, pattern: new RegExp(`^(?:${source})`, 's') };
}

/** The function that a category such as `Function.order.User` belongs to. */
export function functionOfCategory(category: string): string | undefined {
  return /^Function\.([^.]+)/.exec(category)?.[1];
}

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
