import { stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { UnreadableFile } from '../../host-config/configuration.ts';
import { hostLevel } from '../../host-config/host-level.ts';
import { ansiPreference } from '../../record/ansi.ts';
import { painter } from '../../record/color.ts';
import { parseLevel, RANK, VALID_LEVELS } from '../../record/level.ts';
import { type Command, UsageError } from '../command.ts';
import { examiner, type Question } from './examine.ts';
import { editFile } from './fix/edit-file.ts';
import { hasFailed, jsonReport, type Result } from './report/result.ts';
import { textReport } from './report/text.ts';

const MIN_WIDTH = 40;
const MAX_WIDTH = 100;

const OPTIONS = {
  level: { type: 'string' },
  function: { type: 'string', multiple: true },
  settings: { type: 'string' },
  fix: { type: 'boolean' },
  json: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;

const HELP = `Usage: azure-functions-logging doctor [dir] [options]

Explains which logs host.json and the app settings let through. It reads files and runs none of your code.
[dir] is the folder with host.json, or the file itself. The default is the current folder.

Options:
  --level LEVEL     The lowest level that must arrive: ${VALID_LEVELS} (default: info)
  --function NAME   Check this function instead of those found in the folder; repeatable
  --settings FILE   The app settings in Azure: a flat JSON object, a local.settings.json, or the Azure CLI's list
                    (default: the environment)
  --fix             Make the changes in host.json, and keep its comments and layout. App settings are only printed
  --json            Print the result as JSON
  -h, --help        Show this text

Exit code: 0 fine, 2 wrong usage, and 1 if function logs at that level are hidden, the host would not start, or
--fix cannot edit the file.

Examples:
  azure-functions-logging doctor
  azure-functions-logging doctor --fix
  azure-functions-logging doctor apps/orders --level debug --function checkout
  az functionapp config appsettings list -g my-group -n my-app > settings.json
  azure-functions-logging doctor --settings settings.json
`;

/** Says which logs an app's configuration lets through, and how to get the others. */
export const doctor: Command = async (args, io) => {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  if (values.help) {
    io.stdout.write(HELP);
    return 0;
  }
  if (positionals.length > 1)
    throw new UsageError('doctor takes one folder. Name each function with its own --function.');
  const level = parseLevel(values.level ?? 'info');
  if (!level) throw new UsageError(`--level: "${values.level}" is not a level. Use one of: ${VALID_LEVELS}.`);
  const functions = values.function ?? [];
  const notAName = functions.find((name) => !/^[^\s,*]+$/.test(name));
  if (notAName !== undefined) {
    throw new UsageError(`--function: "${notAName}" is not a function's name. Repeat the option for each function.`);
  }
  const question: Question = {
    hostJsonPath: await hostJsonPath(positionals[0] ?? '.'),
    wanted: hostLevel(RANK[level]),
    functions,
    settingsPath: values.settings,
    env: io.env,
  };
  const result = await run(question, values.fix === true).catch((error: unknown) => {
    throw error instanceof UnreadableFile ? new UsageError(error.message, { cause: error }) : error;
  });
  const paint = painter(ansiPreference(io.env) ?? io.stdout.isTTY === true);
  const width = Math.max(MIN_WIDTH, Math.min(io.stdout.columns || MAX_WIDTH, MAX_WIDTH));
  io.stdout.write(values.json ? jsonReport(result) : textReport(result, question, paint, width));
  return hasFailed(result) ? 1 : 0;
};

async function run(question: Question, fix: boolean): Promise<Result> {
  const examine = await examiner(question);
  const before = await examine();
  if (!fix) return { examination: before };
  const edit = await editFile(question.hostJsonPath, before.file, before.fixed);
  return { examination: edit.changes.length > 0 ? await examine() : before, fixing: { ...edit, before } };
}

async function hostJsonPath(argument: string): Promise<string> {
  const path = resolve(argument);
  const stats = await stat(path).catch(() => undefined);
  if (!stats) throw new UsageError(`There is no folder ${path}.`);
  return stats.isDirectory() ? join(path, 'host.json') : path;
}
