import type { Verdict } from './keys.ts';
import { eachMatch, type Span, spanOf } from './span.ts';
import type { Trigger } from './trigger.ts';

/** What a key says about its value. */
type Judge = (key: string) => Verdict;

/** What a rule may ask of the redactor that runs it. */
export interface Scan {
  readonly judge: Judge;
  /** Whether any names are hidden beside those of credentials. */
  readonly hasNames: boolean;
  /** Whether the last words of a phrase are a name that is always hidden, such as `card holder`. */
  endsWithName(phrase: string): boolean;
  readonly rules: { readonly credentials: boolean };
}

/** One way to find secrets in text. */
export interface Rule {
  /** The rule is run only on text that holds one of these, so it must find nothing in any other text. */
  readonly triggers: readonly Trigger[];
  /** Adds what is to be hidden to `spans`, in time that grows no faster than the text. */
  readonly find: (text: string, spans: Span[], scan: Scan) => void;
}

/** Says what to hide for a match, if anything. The search goes on after that. */
type Locate = (match: RegExpExecArray, scan: Scan) => Span | undefined;

/** A rule that looks at each match of a global pattern. Without `locate` it hides the whole match. */
export function patternRule(triggers: readonly Trigger[], pattern: () => RegExp, locate: Locate = spanOf): Rule {
  return {
    triggers,
    find(text, spans, scan) {
      eachMatch(pattern(), text, (match) => {
        const span = locate(match, scan);
        if (span) spans.push(span);
        return span?.end;
      });
    },
  };
}
