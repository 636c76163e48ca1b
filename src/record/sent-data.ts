// Some errors repeat the data that was being sent or parsed, in a form that has no keys for redaction to go by.

import { isRequest } from '../errors/http-facts.ts';
import { isObject, peek } from '../peek.ts';
import { MASK } from '../redact/span.ts';

const REQUEST_CONTENT = /^req(?:uest)?_?(?:body|headers|data|payload|options|config)/i;
const STATEMENT = /^\s*(?:select|insert|update|delete|merge|replace|with|call|exec|execute|create|alter|set|grant)\s/i;

/** The member `key` of an error, or of an object in it, without such data. `undefined` leaves the member out. */
export function withoutSentData(holder: object, key: string, value: unknown): unknown {
  switch (key) {
    case 'sql':
    case 'query':
      return isStatement(key, value) ? withoutLiterals(value) : value;
    case 'parameters':
    case 'params':
    case 'bindings':
      return ['sql', 'query'].some((name) => isStatement(name, peek(holder, name))) ? MASK : value;
    case 'variables':
      // What a GraphQL request was given.
      return typeof peek(holder, 'query') === 'string' ? MASK : value;
    case 'command':
      // A Redis command, whose arguments are the stored value or the password.
      return isObject(value) && Array.isArray(peek(value, 'args')) ? { ...value, args: MASK } : value;
    case 'body':
    case 'data':
      return isRequest(holder) || isBodyParserError(holder) ? undefined : value;
    case 'header':
    case 'payload':
      // A webhook whose signature did not match.
      return typeof peek(holder, 'header') === 'string' && peek(holder, 'payload') !== undefined ? MASK : value;
    case 'value':
      // yup attaches the whole object that it was given, beside the list of what is wrong with it.
      return isObject(value) && Array.isArray(peek(holder, 'inner')) ? '[Object]' : value;
    case 'originalValue':
      // yup's second copy of `value`. Redaction judges only the first by the name in `path`.
      return typeof peek(holder, 'path') === 'string' && 'value' in holder ? undefined : value;
    default:
      return REQUEST_CONTENT.test(key) && (isObject(value) || typeof value === 'string') ? undefined : value;
  }
}

function isStatement(key: string, value: unknown): value is string {
  return typeof value === 'string' && (key === 'sql' || STATEMENT.test(value));
}

/** Drivers write the values into the statement. Dialects escape quotes differently, so all between the outer two goes. */
function withoutLiterals(statement: string): string {
  const [first, last] = [statement.indexOf("'"), statement.lastIndexOf("'")];
  if (first < 0) return statement;
  return `${statement.slice(0, first)}'${MASK}'${last > first ? statement.slice(last + 1) : ''}`;
}

/** Express's parsers attach the incoming request's raw body. pino overwrites their `type`, and leaves `expose`. */
function isBodyParserError(error: object): boolean {
  if (typeof peek(error, 'body') !== 'string') return false;
  const type = peek(error, 'type');
  return peek(error, 'expose') === true || (typeof type === 'string' && type.startsWith('entity.'));
}
