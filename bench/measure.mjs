export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** CPU time of the whole process, user and system, in microseconds. */
export function cpu() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

/** The heap in use after a full collection, in MB. Needs --expose-gc. */
export async function heapMb() {
  for (let pass = 0; pass < 3; pass++) {
    await new Promise((resolve) => setTimeout(resolve, 10));
    globalThis.gc();
  }
  return process.memoryUsage().heapUsed / 2 ** 20;
}

export function printTable(header, rows) {
  const lines = [header, header.map(() => '---'), ...rows];
  console.log(`${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`);
}

/** Marks a figure that misses its target, and makes the run fail. */
export function verdict(text, isMet) {
  if (!isMet) process.exitCode = 1;
  return isMet ? text : `**${text} (missed)**`;
}
