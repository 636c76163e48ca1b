import type { Scope } from '../invocation/invocation.ts';
import { errorInside, messageOf } from '../logger/arguments.ts';
import type { Content, LogCall } from '../logger/log-call.ts';
import { settingsFor } from '../logger/settings.ts';
import { submit } from '../logger/submit.ts';
import { isError } from '../peek.ts';
import type { Encoder } from '../record/encoder.ts';
import { type Level, RANK } from '../record/level.ts';

/** Where another logger's line comes from. `name` is the logger name that it gets here. */
export interface Source extends Pick<LogCall, 'threadId' | 'byDefault'> {
  readonly name: string;
  readonly level: Level;
  readonly scope: Scope;
}

/** Whether the line may become a record. If not, it need not be read. */
export function isWanted({ name, level, byDefault }: Source): boolean {
  const { floor, hasLevel } = settingsFor(name);
  return RANK[level] >= floor || (byDefault !== undefined && !hasLevel);
}

/** Submits another logger's call. `read` is called only if the record is wanted. Never throws. */
export function forward(source: Source, read: (encoder: Encoder) => Content): void {
  const settings = settingsFor(source.name);
  const content = (): Content => withException(read(settings.encoder), source.level);
  if (isWanted(source)) submit({ ...source, settings, content });
}

/** An Error in place of the message is the exception. At ERROR and above, so is one under the key `err` or `error`. */
function withException(content: Content, level: Level): Content {
  const { message, fields, caught } = content;
  if (isError(message)) return { message: messageOf(message), fields, caught: caught ?? { value: message } };
  const inside = !caught && RANK[level] >= RANK.ERROR ? errorInside(fields) : undefined;
  return inside ? { message, fields, caught: { value: inside } } : content;
}
