import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { run } from '../fixtures/run.ts';
import { coreTools, portalCsv } from '../fixtures/samples.ts';

// The files are frozen: users keep such records, and they must always open.
const linesOf = (release: string) =>
  readFileSync(new URL(`../fixtures/records-${release}.ndjson`, import.meta.url), 'utf8')
    .trimEnd()
    .split('\n');
const parsed = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

describe.each(['0.1', '0.2'])('each record of release %s', (release) => {
  it.each([
    ['a file', (text: string) => text],
    ["Core Tools' output", (text: string) => coreTools([text])],
    ['an export', (text: string) => portalCsv([[JSON.parse(text).timestamp, text, 1, '{}']])],
  ])('opens whole from %s', async (_name, stored) => {
    for (const text of linesOf(release)) {
      const { out, err } = await run(stored(text), ['--json']);
      expect([parsed(out), err]).toEqual([parsed(text), '']);
    }
  });
});

it('the records of 0.2 have every key that it wrote', () => {
  const keys = new Set(linesOf('0.2').flatMap((text) => Object.keys(JSON.parse(text))));
  const optional = 'span_id seq kind truncated thread_id late host_level buffered error resent';
  expect([...keys].slice(10)).toEqual(optional.split(' '));
});

it('the records that 0.2 wrote again as it crashed are shown once', async () => {
  const lines = linesOf('0.2');
  const originals = lines.filter((text) => !JSON.parse(text).resent);
  expect(await run(lines.join('\n'))).toEqual(await run(originals.join('\n')));
});
