import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { pasted, withLevels } from '../../host-config/fixtures/app-folder.ts';
import { diagnose, runDoctor } from './fixtures/run-doctor.ts';

const read = (path: string) => readFileSync(new URL(path, import.meta.url), 'utf8');
const blocks = (page: string, language: string) =>
  [...page.matchAll(/^```(\w+)\r?\n(.*?)^```/gms)].filter((block) => block[1] === language).map((block) => block[2]);

const DOCTOR = read('../../../docs/command.md');
const SECTIONS = read('../../../docs/troubleshooting.md').split(/^## /m);
const STRICT = withLevels({ default: 'Warning' });

function fixUnder(heading: string): unknown {
  return JSON.parse(blocks(SECTIONS.find((section) => section.startsWith(heading)) ?? '', 'json')[0]);
}

describe('the troubleshooting page', () => {
  it.each([
    ['INFO logs are missing', STRICT, 'info', 'hidden-functions'],
    ['DEBUG logs are missing', { version: '2.0' }, 'debug', 'hidden-functions'],
    ['Console, start-up or late lines', STRICT, 'info', 'hidden-console'],
    ['The requests table is empty', STRICT, 'info', 'hidden-requests'],
    ['Some logs are missing under load', STRICT, 'info', 'sampling'],
    ["One function has another's level", withLevels({ 'Function.order': 'Error' }), 'info', 'prefix-match'],
    ['The host does not start', { ...withLevels({ default: 'Info' }), version: '4.0' }, 'info', 'invalid-level'],
  ])('has a fix under "%s" that works', async (heading, hostJson, level, code) => {
    const args = ['--level', level, '--function', 'orderSync'];
    const before = await diagnose({ 'host.json': hostJson }, args);
    const after = await diagnose({ 'host.json': pasted(hostJson, fixUnder(heading)) }, args);

    expect([code in before.found, code in after.found, after.invalid]).toEqual([true, false, undefined]);
  });

  it('has a local.settings.json that shows DEBUG logs under Core Tools', async () => {
    const { out } = await runDoctor({ 'host.json': STRICT, 'local.settings.json': fixUnder('Logs differ') });

    expect(out).toMatch(/Core Tools console\n {2}\(any function\) +Debug/);
  });
});

describe('the doctor page', () => {
  it('shows what the command prints', async () => {
    const [hostJson] = blocks(DOCTOR, 'json');

    expect((await runDoctor({ 'host.json': hostJson })).out).toBe(blocks(DOCTOR, 'text')[0]);
  });

  it('names every key of the JSON report', async () => {
    const { out } = await runDoctor({ 'host.json': STRICT }, ['--json']);
    const report = JSON.parse(out);

    for (const key of Object.keys({ ...report, ...report.findings[0] })) expect(DOCTOR).toContain(`\`${key}\``);
  });
});

describe('the lines that the text report offers', () => {
  it('can be pasted as they are', async () => {
    const hostJson = withLevels({ Function: 'Error', 'Function.a': 'Error' }, { logLevels: { Host: 1, Worker: 1 } });
    const { out } = await runDoctor({ 'host.json': hostJson });
    const offered = [...out.matchAll(/Merge into host.json:\n(.*?)\n\n/gs)].map(([, lines]) =>
      JSON.parse(`{${lines}}`),
    );

    expect(await diagnose({ 'host.json': offered.reduce(pasted, hostJson) })).toMatchObject({
      exit: 0,
      console: 'Debug',
    });
  });
});
