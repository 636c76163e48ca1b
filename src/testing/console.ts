import type { Descriptor } from '../output/platform.ts';
import { stdio } from '../output/stdio.ts';
import { app } from './core-double.ts';

/** Gives `reader` what the library would write to the console, in the console's place. Returns a function that stops. */
export function takeConsole(reader: (fd: Descriptor, text: string) => void): () => void {
  const readers = app.consoleReaders.add(reader);
  stdio.redirect = (fd, text) => {
    for (const read of readers) read(fd, text);
  };
  return () => {
    readers.delete(reader);
    if (readers.size === 0) stdio.redirect = undefined;
  };
}
