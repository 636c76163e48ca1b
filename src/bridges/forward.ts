import { settingsFor } from '../config/settings.ts';
import type { Scope } from '../invocation/scope.ts';
import { messageOf } from '../logger/arguments.ts';
import type { Content } from '../pipeline/call.ts';
import { submit } from '../pipeline/submit.ts';
import type { Encoder } from '../record/encoder.ts';
import { isError } from '../record/error.ts';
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
    submit({ settings, level, scope, content: () => withText(read(settings.encoder)), threadId });
}

/** An Error in place of the message is the exception. */
function withText(content: Content): Content {
  const { message, fields, caught } = content;
  return isError(message) ? { message: messageOf(message), fields, caught: caught ?? { value: message } } : content;
}
