import { type Descriptor, platform } from '../sink/platform.ts';
import { shared } from '../state.ts';

type Reader = (fd: Descriptor, text: string) => void;

const readers = shared('test-console', () => new Set<Reader>());

/** Gives `reader` what the library would write to the console, in the console's place. Returns a function that stops. */
export function takeConsole(reader: Reader): () => void {
  readers.add(reader);
  platform.redirect = (fd, text) => {
    for (const read of readers) read(fd, text);
  };
  return () => {
    readers.delete(reader);
    if (readers.size === 0) platform.redirect = undefined;
  };
}
