// The flight recorder's file, and what the next worker makes of the file of one that died without a word.
import { Invocation } from '../invocation/invocation.ts';
import { backgroundTimer, NO_SCOPE } from '../invocation/scope.ts';
import { accept, lineOf, writeEntry } from '../logger/accept.ts';
import { config } from '../logger/config.ts';
import { encodeCall } from '../logger/encode.ts';
import { ROOT } from '../logger/environment.ts';
import { fractionOf } from '../logger/sampling-filter.ts';
import { settingsFor } from '../logger/settings.ts';
import { whenFree } from '../output/guard.ts';
import { atEnd } from '../output/last-words.ts';
import { readStory, recorder, type Unfinished } from '../output/recorder.ts';
import { entryToRepeat } from '../output/sink.ts';
import { stdio } from '../output/stdio.ts';
import { report } from '../output/warnings.ts';
import { peek } from '../peek.ts';
import { type Level, SILENT } from '../record/level.ts';
import type { EncodedRecord } from '../record/line.ts';
import type { LogRecord } from '../record/record.ts';
import { undoSteps } from '../shared.ts';
import { INVOCATION_LOGGER } from './summary.ts';

/** The host may start a new worker before it kills the old one, so live workers' files are looked at again this often. */
const LOOK_AGAIN_MS = 5000;
/** The file of another app's dead worker is removed once it is this old. */
const ABANDONED_MS = 24 * 60 * 60 * 1000;

const fs = (): typeof import('node:fs') => process.getBuiltinModule('node:fs');

/** Starts the flight recorder, once. A disk that is full or read-only leaves it with its memory alone. */
export function startRecording(): void {
  if (recorder.isOn || !config.postMortem) return;
  recorder.start();
  undoSteps.push(() => recorder.stop());
  // A test's process has no next worker.
  if (stdio.redirect) return;
  attempt(() => {
    const { env } = process;
    const app =
      fractionOf([env.WEBSITE_SITE_NAME, env.WEBSITE_SLOT_NAME, env.HOSTNAME, process.cwd()].join()) * 2 ** 32;
    const folder = privateFolder();
    const name = `${app}-${process.pid}-${birthOf(process.pid)}-${Date.now()}`;
    const others = fs().readdirSync(folder);
    attempt(() => mirrorInto(`${folder}/${name}`));
    readFilesOfDead(folder, others, app);
  });
}

function privateFolder(): string {
  const user = process.getuid?.();
  const folder = `${process.getBuiltinModule('node:os').tmpdir()}/azure-functions-logging-${user ?? 'user'}`;
  fs().mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = fs().lstatSync(folder);
  // On Windows, the temporary folder is the user's own.
  const isPrivate = stats.isDirectory() && (user === undefined || (stats.uid === user && (stats.mode & 0o077) === 0));
  if (!isPrivate) throw new Error(`${folder} is open to other users.`);
  return folder;
}

function mirrorInto(path: string): void {
  const { openSync, writeSync, closeSync, unlinkSync } = fs();
  const fd = openSync(path, 'wx', 0o600);
  const remove = (): void => {
    cancel();
    recorder.mirrorTo(undefined);
    attempt(() => closeSync(fd));
    attempt(() => unlinkSync(path));
  };
  const cancel = atEnd(remove, 'streams');
  recorder.mirrorTo((memory, offset, length) => {
    try {
      if (writeSync(fd, memory, offset, length, offset) === length) return;
    } catch {
      // It is removed below, because a file that misses the end of an invocation would say that it had died.
    }
    remove();
  });
}

/** What tells a process from an earlier one with its id: its start time on Linux. `undefined` if it is not alive. */
function birthOf(pid: number): string | undefined {
  try {
    if (process.platform !== 'linux') return process.kill(pid, 0) && '0';
    // The fields after the program's name start with the state, and the twentieth is the start time (proc_pid_stat(5)).
    const fields = fs().readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').at(-1)?.split(' ');
    return fields?.[0] === 'Z' ? undefined : fields?.[19];
  } catch (error) {
    return peek(error, 'code') === 'EPERM' ? '0' : undefined;
  }
}

function readFilesOfDead(folder: string, names: readonly string[], app: number): void {
  const alive = names.filter((name) => {
    const [itsApp, pid = 0, birth] = name.split('-').map(Number);
    const path = `${folder}/${name}`;
    if (itsApp !== app) {
      return void attempt(
        () => Date.now() - fs().statSync(path).mtimeMs > ABANDONED_MS && !birthOf(pid) && fs().unlinkSync(path),
      );
    }
    if (pid !== process.pid && birthOf(pid) === `${birth}`) return true;
    return void attempt(() => {
      const bytes = fs().readFileSync(path);
      // Of several new workers, only one succeeds in this.
      fs().unlinkSync(path);
      tellOfDeath(bytes);
    });
  });
  if (alive.length > 0) backgroundTimer(() => readFilesOfDead(folder, alive, app), LOOK_AGAIN_MS);
}

function tellOfDeath(bytes: Buffer): void {
  const { unfinished, pending, pendingLeftOut } = readStory(bytes);
  const { format, rank } = settingsFor(ROOT);
  if (rank === SILENT) return;
  const told = [...unfinished.values()].map((each) => ({ ...each, invocation: new Invocation(each.identity) }));
  const lines = told.map(({ invocation, lines }) => lines.map((each) => lineOfNote(each, invocation)));
  whenFree(() => {
    // Two sinks, or a sink and the host, may have had the same record.
    const seen = new Set<string>();
    for (const list of [pending, ...lines]) {
      for (const line of list) if (!seen.has(line)) writeEntry(entryToRepeat(line, format));
      for (const line of list === pending ? list : []) seen.add(line);
    }
    for (const [index, { invocation, identity, startTime }] of told.entries()) {
      const records = (lines[index] ?? []).map((line): LogRecord => JSON.parse(line));
      invocation.seq = records.findLast(({ seq }) => seq)?.seq ?? 0;
      // Nothing says when it died, so the record has the last time at which it is known to have run.
      const time = Math.max(startTime, Date.parse(records.at(-1)?.timestamp ?? '') || 0);
      const fields = { reason: 'died', started_at: new Date(startTime), trigger: identity.trigger };
      const record = encodeAt(time, INVOCATION_LOGGER, 'ERROR', 'invocation interrupted', fields);
      accept(record, settingsFor(INVOCATION_LOGGER), invocation.scope, 'own');
    }
  });
  if (pendingLeftOut === 0) return;
  const message = `A worker died while a sink held its records, and ${pendingLeftOut} of them were too many to repeat.`;
  report(message, { fields: { left_out: { resent_records: pendingLeftOut } }, scope: NO_SCOPE });
}

function lineOfNote(note: Unfinished['lines'][number], invocation: Invocation): string {
  if ('line' in note) return note.line;
  return lineOf(encodeAt(note.time, 'context', note.level, note.text), settingsFor('context'), invocation, 0, '');
}

function encodeAt(time: number, logger: string, level: Level, message: string, fields?: object): EncodedRecord {
  const content = { message, fields, caught: undefined };
  return { ...encodeCall({ settings: settingsFor(logger), level, scope: NO_SCOPE, content }, content), time };
}

/** The disk may be full or read-only, a file may be damaged, and another worker may be quicker. None of that is a fault. */
function attempt(step: () => unknown): void {
  try {
    step();
  } catch {
    // The app goes on without that file.
  }
}
