import type { Judgement } from './keys.ts';
import { eachMatch, type Span, spanOf } from './span.ts';

/** What a rule may ask of the redactor that runs it. */
export interface Judges {
  readonly judge: (key: string) => Judgement;
  /** Judges the last words of a phrase, such as `the API key`. */
  readonly judgePhrase: (phrase: string) => Judgement;
}

/**
 * One way to find secrets in prose. It adds what is to be hidden to `spans`, in time that grows no faster than the text.
 * It is given only text that has a trigger, so `triggers.ts` lists those that it needs.
 */
export type Rule = (text: string, spans: Span[], judges: Judges) => void;

/** A rule that looks at each match of a global pattern. `locate` says what to hide, and the search goes on after that. */
export function patternRule(
  pattern: RegExp,
  locate: (match: RegExpExecArray, judges: Judges) => Span | undefined = spanOf,
): Rule {
  return (text, spans, judges) =>
    eachMatch(pattern, text, (match) => {
      const span = locate(match, judges);
      if (span) spans.push(span);
      // Never reading a masked value again is what keeps the search linear.
      return span?.end;
    });
}
