import type { Redactor } from './redactor.ts';
import { MASK } from './span.ts';
import { couldBePassword, hides } from './values.ts';

/** How much of the text on each side of an argument is read to tell whether it is a secret. */
const LABEL_CHARS = 256;
/** What `console.log` and pino would replace with an argument. */
const PLACEHOLDER = /(%[sdifjoO])/;

/**
 * Masks the arguments of a `console.log`-style call that only the text around them shows to be secrets, as in
 * `('otp:', 482913)` and `('password=%s', password)`. A placeholder whose value was masked becomes `%s`. It returns the
 * same list if nothing is masked, and does not search inside the arguments.
 */
export function maskByLabel(args: readonly unknown[], redactor: Redactor): readonly unknown[] {
  if (args.length < 2) return args;
  const first = args[0];
  const message = typeof first === 'string' ? first : '';
  // The placeholders are at the odd places.
  let pieces = message.includes('%') ? message.split(PLACEHOLDER) : [message];
  // In `('50%off code:', code)` the value belongs to the label at the end, which would otherwise get none.
  if (args.length * 2 - 1 <= pieces.length && /[:=]$/.test(message.trimEnd())) pieces = [message];
  let masked: unknown[] | undefined;
  let before = pieces[0] ?? '';
  for (let index = 1; index < args.length; index++) {
    const value = args[index];
    const after = pieces[2 * index];
    const isText = typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint';
    const text = isText ? `${value}`.slice(0, LABEL_CHARS) : '';
    const label = before.slice(-LABEL_CHARS) + (after === undefined ? ' ' : '');
    before = label + (text || '_') + (after ?? '');
    if (text === '' || !isLabelled(redactor, label, text, (after ?? '').slice(0, LABEL_CHARS))) continue;
    masked ??= [...args];
    masked[index] = MASK;
    if (after === undefined) continue;
    pieces[2 * index - 1] = '%s';
    masked[0] = pieces.join('');
  }
  return masked ?? args;
}

/** Whether the text before and after a value shows it to be a secret. */
function isLabelled(redactor: Redactor, before: string, value: string, after: string): boolean {
  // An argument shows where the value ends, so a label that is only a key is judged as an object's key would be.
  const [, name, colon] = /^([\w.-]{1,64})( ?[:=])? {1,2}$/.exec(before) ?? [];
  const key = name === undefined ? undefined : redactor.judge(name);
  const isPassphrase = colon !== undefined && key?.holds === 'password';
  if (key && hides(key, value) && (isPassphrase || (!value.includes(' ') && couldBePassword(value)))) return true;
  const whole = before + value + after;
  const masked = redactor.text(whole);
  return masked !== whole && !masked.endsWith(redactor.text(value + after));
}
