import { describe, expect, it } from 'vitest';
import { collect } from '../../test/support/app.ts';
import { getLogger } from '../index.ts';

const log = getLogger();
const redact = { patterns: ['secret', 'token', 'password', 'salary', 'tax id', 'address'] };

describe('a listed name', () => {
  it.each(
    'secret_answer tokens TokenBucket user.password.hint salaries salaryBand max_salary taxIds tax_id_last4 addresses input_addresses outputSalaries salaryByUserId'.split(
      ' ',
    ),
  )('hides %s, as a field and in text', (key) => {
    const { records } = collect({ redact });
    log.info(`got ${key}=blue and {"${key}":7}`, { [key]: 'blue' });

    expect(records[0].extra).toEqual({ [key]: '[REDACTED]' });
    expect(records[0].message).toBe(`got ${key}=[REDACTED] and {"${key}":"[REDACTED]"}`);
  });

  it.each(
    'tokenType max_tokens promptTokens token_count secretName tokenExpiresAt passwordChangedAt secretary tokenizer taxi tax_rate'.split(
      ' ',
    ),
  )('keeps %s, which is a fact or another word', (key) => {
    const { records } = collect({ redact });
    log.info(`got ${key}=blue`, { [key]: 'blue' });

    expect(records).toMatchObject([{ message: `got ${key}=blue`, extra: { [key]: 'blue' } }]);
  });

  it.each([
    'password is «hunter2»',
    'The Password was «swordfish». Try again',
    'the password for ada is "«two words»" today',
    'her tax id is «12-34», her secret_answer is: «blue»',
    'the tokens are «a1b2»',
    'the tax ids are «12-34»',
    'password was changed to «hunter2», password reset to «hunter3», password has been set to «hunter4»',
    'the password for the admin user is still «hunter2»',
    'the token was successfully refreshed, the secret is still active and the password is at least 8 long',
    'password is required, the token was not sent and the secret is expired.',
    'the token type is Bearer and the secretary is Grace',
    'salary review failed at step: 3',
  ])('is found in the sentence %j', (marked) => {
    const { messages } = collect({ redact });
    log.info(marked.replace(/[«»]/g, ''));

    expect(messages()).toEqual([marked.replace(/«[^»]*»/g, '[REDACTED]')]);
  });

  it('does not widen the keys that personal data brings', () => {
    const { records } = collect({ redact: { pii: true } });
    log.info('the phone is off', { homePhone: '1', mobileApp: 'shop' });

    expect(records).toMatchObject([
      { message: 'the phone is off', extra: { homePhone: '[REDACTED]', mobileApp: 'shop' } },
    ]);
  });
});
