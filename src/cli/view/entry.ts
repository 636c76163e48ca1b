import type { LogRecord } from '../../record/record.ts';

/** What the host's own `Executing` or `Executed` line says about an invocation. */
export interface HostEvent {
  readonly type: 'started' | 'succeeded' | 'failed';
  readonly functionName: string;
  readonly invocationId: string;
  /** Empty where the line carries no time. */
  readonly timestamp: string;
  readonly durationMs?: number;
}

/** One thing found in the input, whatever its format. */
export type Entry =
  | { readonly kind: 'record'; readonly record: LogRecord; readonly event?: HostEvent }
  | { readonly kind: 'text'; readonly text: string; readonly event?: HostEvent }
  /** `continued` marks a further piece of the same record, which is not counted again. */
  | { readonly kind: 'unreadable'; readonly text: string; readonly line: number; readonly continued?: boolean };

/** Turns entries into the lines to print. Each method yields what is ready, and may do no work until it is iterated. */
export interface Presenter {
  add(entry: Entry): Iterable<string>;
  /** Called a few times a second while a pipe is open. */
  tick(): Iterable<string>;
  end(): Iterable<string>;
}

/** Takes a remark for the user. Each is printed once, on stderr, after the output. */
export type Note = (text: string) => void;
