// Outside the worker, a finished line is handed to a method that the app controls, such as `context.log`. The app may have
// made that method call one of our loggers or the captured console, and the line must not become a record again.
import { shared } from '../shared.ts';
import { sinksAtWork } from './sink.ts';

const sending = shared('sending', () => ({ line: undefined as string | undefined }));

/** Calls `send`, which passes the line on. Returns false if the line only came back to one of our loggers. */
export function sendUnlessEchoed(line: string, send: () => void): boolean {
  sending.line = line;
  try {
    send();
    return sending.line === line;
  } finally {
    sending.line = undefined;
  }
}

/** Whether a logger was given the line that is being sent. If so, it must drop it. */
export function isEcho(message: unknown): boolean {
  if (sending.line === undefined || message !== sending.line) return false;
  sending.line = undefined;
  return true;
}

/** Whether a sink is what runs. It may be printing a record, so `capture` must not make another record of that. */
export function isSinkWork(): boolean {
  return sending.line !== undefined || sinksAtWork() !== undefined;
}
