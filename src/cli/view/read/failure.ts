import type { JsonValue } from '../../../record/record.ts';
import type { Row } from './columns.ts';
import { isObject, parseJson } from './json.ts';
import { toText } from './stored-record.ts';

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

/** The exception in a row of `exceptions` or of FunctionAppLogs. */
interface RowException {
  /** The messages of the outermost and the innermost error, on one line. */
  readonly summary: string;
  /** The heading and the frames, as far as the export has them. */
  readonly text: string;
}

/** The row's exception, or `undefined` if it has none. */
export function rowException(row: Row): RowException | undefined {
  const [outer, innermost] = [toText(row('outerMessage')), toText(row('innermostMessage'))];
  const isException = outer !== '' || innermost !== '' || /^(?:App)?exceptions?$/i.test(toText(row('itemType')));
  if (!isException) return undefined;

  const errors = listedErrors(row('details'));
  // What the handler threw says more than the host's own errors around it. The longest account has its stack.
  const accounts = [innermost, outer, toText(row('message')), ...errors].filter(holdsWorkerError);
  const thrown = accounts.map(asException).sort((a, b) => b.length - a.length)[0];
  const type = toText(row('exceptionType')).replace(/^(?:AppExceptions|FunctionAppLogs)$/, '');
  const heading = [type, outer || innermost].filter(Boolean).join(': ');
  const cause = outer && innermost && innermost !== outer ? `\nCaused by: ${innermost}` : '';
  const text = thrown ?? (errors.join('\nCaused by: ') || heading + cause);

  const messages = [holdsWorkerError(outer) ? '' : outer, thrown ?? innermost].map(firstLine).filter(Boolean);
  return { summary: [...new Set(messages)].join(': ') || firstLine(text), text };
}

/** `details` is a list of errors in `exceptions`, and plain text in FunctionAppLogs. */
function listedErrors(details: JsonValue | undefined): string[] {
  const list = typeof details === 'string' && details.startsWith('[') ? parseJson(details) : details;
  if (!Array.isArray(list)) return details ? [toText(details)] : [];
  return list.filter(isObject).map(({ type, message, parsedStack, rawStack }) => {
    const heading = [toText(type), toText(message)].filter(Boolean).join(': ');
    const stack = toText(rawStack);
    if (stack !== '') return /^\s*at /.test(stack) ? `${heading}\n${stack}` : stack;
    const frames = (Array.isArray(parsedStack) ? parsedStack : [])
      .filter(isObject)
      .map(({ method, fileName, line }) => {
        const place = fileName ? ` (${toText(fileName)}:${toText(line)})` : '';
        return `\n    at ${toText(method)}${place}`;
      });
    return heading + frames.join('');
  });
}

function firstLine(text: string): string {
  return text.split(/\r?\n/, 1)[0] ?? '';
}
