// Only `worker/shutdown.ts` listens for the end of the process. A module that has something left to write by then, such
// as a count of dropped records, leaves a task here.
import { shared } from '../shared.ts';

/** Tasks that make records run before the sinks are closed, and those that empty a stream run last of all. */
type Stage = 'records' | 'streams';

const lastWords = shared('lastWords', () => ({ tasks: new Map<() => void, Stage>(), listen: () => {} }));

/** Names the function that starts to listen for the end. It is called only once there is a reason to. */
export function listenForEndWith(listen: () => void): void {
  lastWords.listen = listen;
}

/** Makes sure that the end of the process is listened for. */
export function expectEnd(): void {
  lastWords.listen();
}

/** Runs the task as the process ends, perhaps more than once. Returns a function that cancels it. */
export function atEnd(task: () => void, stage: Stage = 'records'): () => void {
  lastWords.tasks.set(task, stage);
  expectEnd();
  return () => void lastWords.tasks.delete(task);
}

export function sayLastWords(stage: Stage): void {
  for (const [task, its] of [...lastWords.tasks]) if (its === stage) task();
}

/** Whether `exit` listeners are running. No timer fires any more, and a listener that is added now never runs. */
export function isExiting(): boolean {
  return Reflect.get(process, '_exiting') === true;
}
