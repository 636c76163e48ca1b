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

const MISSED = ' (missed)**';

/** Marks a figure that misses its target. That is a result, so the run still ends with 0. */
export const verdict = (text, isMet) => (isMet ? text : `**${text}${MISSED}`);

/** Prints a Markdown table, and under it a line for each row that has a miss. */
export function printTable(header, rows) {
  const lines = [header, header.map(() => '---'), ...rows];
  console.log(`${lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n')}\n`);
  for (const row of rows) {
    const column = row.findIndex((cell) => `${cell}`.endsWith(MISSED));
    if (column >= 0) console.log(`Missed: ${row[0]}: ${row[column].slice(2, -MISSED.length)} (${header[column]})\n`);
  }
}
