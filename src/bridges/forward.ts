import type { Scope } from '../invocation/invocation.ts';
import { errorInside, messageOf } from '../logger/arguments.ts';
import type { Content } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { submit } from '../logger/submit.ts';
import { isError } from '../peek.ts';
import type { Encoder } from '../record/encoder.ts';
import { type Level, RANK } from '../record/level.ts';

/** Submits another logger's call under that logger name. `read` is called only if the record is wanted. Never throws. */
export function forward(
  name: string,
  level: Level,
  scope: Scope,
  read: (encoder: Encoder) => Content,
  threadId = 0,
): void {
  const settings = settingsFor(name);
  if (RANK[level] >= settings.floor)
    submit({ settings, level, scope, content: () => withException(read(settings.encoder), level), threadId });
}

/** An Error in place of the message is the exception. At ERROR and above, so is one under the key `err` or `error`. */
function withException(content: Content, level: Level): Content {
  const { message, fields, caught } = content;
  if (isError(message)) return { message: messageOf(message), fields, caught: caught ?? { value: message } };
  const inside = !caught && RANK[level] >= RANK.ERROR ? errorInside(fields) : undefined;
  return inside ? { message, fields, caught: { value: inside } } : content;
}
