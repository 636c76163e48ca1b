// A sink may keep a queue that a timer of its own empties, and log about each record in it. Then it feeds itself, and no
// async context shows that those records are its own: they look like any heartbeat. An experiment tells the two apart.
// A statement that keeps coming from outside every invocation is withheld from the sink for a moment. If it goes on
// coming, the sink is not its cause, and gets it after all. If it stops whenever it is withheld, and starts again whenever
// the sink is given it, it is a loop.
import { now } from '../invocation/clock.ts';
import { backgroundTimer } from '../invocation/scope.ts';
import { deliveryOf, type SinkEntry } from './sink.ts';

/** A statement is suspected once it has come in this many separate bursts, over at least this long. */
const SUSPECT_BURSTS = 8;
const SUSPECT_MS = 250;
/** One that pauses for longer than this is too slow to do harm. */
const LONGEST_PAUSE_MS = 15_000;
/** How long it must go on coming to pass each trial. A loop may be working off a backlog, so the trials grow longer. */
const TRIALS_MS = [1000, 4000, 16_000];
const STRIKES = 3;
const MAX_WITHHELD = 50_000;
const MAX_STATEMENTS = 64;
/** A record's level, its logger and the start of its message, up to anything that may vary. */
const STATEMENT = /"level":"\w+","logger":"[^"]*","message":"[^"\d:]{0,24}/;

interface Suspect {
  bursts: number;
  lastBurst: number;
  since: number;
  lastAt: number;
  longestPause: number;
  trialsPassed: number;
  /** How often in a row it has stopped while it was withheld. */
  strikes: number;
  withheld: SinkEntry[];
  timer: NodeJS.Timeout | undefined;
}

type Take = (entries: readonly SinkEntry[]) => void;

/** Watches the records on their way to one sink. */
export class LoopWatch {
  readonly #suspects = new Map<string, Suspect>();
  readonly #write: Take;
  readonly #onLoop: Take;
  /** Counts the stretches of code that logged with no `await` between. It is odd during one. */
  #burst = 0;

  /** Withheld records are given to `write` in the end, or to `onLoop` if they are the sink's own. */
  constructor(write: Take, onLoop: Take) {
    this.#write = write;
    this.#onLoop = onLoop;
  }

  judge(entry: SinkEntry): 'write' | 'withhold' | 'refuse' {
    if (deliveryOf(entry).invocation?.ended === false) return 'write';
    if (this.#burst % 2 === 0) {
      this.#burst++;
      void Promise.resolve().then(() => this.#burst++);
    }
    const suspect = this.#suspectFor(STATEMENT.exec(entry.line)?.[0] ?? '');
    if (suspect.strikes === STRIKES) return 'refuse';
    const trialMs = TRIALS_MS[suspect.trialsPassed];
    const isSuspected = suspect.bursts >= SUSPECT_BURSTS * 8 ** suspect.trialsPassed && trialMs !== undefined;
    if (!isSuspected || (!suspect.timer && suspect.strikes === 0 && suspect.lastAt - suspect.since < SUSPECT_MS))
      return 'write';

    if (!suspect.timer) suspect.since = suspect.lastAt;
    clearTimeout(suspect.timer);
    const silenceMs = silenceOf(suspect);
    if (suspect.lastAt - suspect.since > Math.max(trialMs, silenceMs) || suspect.withheld.length >= MAX_WITHHELD) {
      suspect.trialsPassed++;
      suspect.strikes = suspect.bursts = 0;
      suspect.timer = undefined;
      // The entry joins the others, so that they stay in order.
      this.#write([...suspect.withheld.splice(0), entry]);
    } else {
      suspect.withheld.push(entry);
      suspect.timer = backgroundTimer(() => this.#onSilence(suspect), silenceMs);
    }
    return 'withhold';
  }

  /** Gives the sink all that is withheld. */
  release(): void {
    for (const suspect of this.#suspects.values()) {
      clearTimeout(suspect.timer);
      suspect.timer = undefined;
      if (suspect.withheld.length > 0) this.#write(suspect.withheld.splice(0));
    }
  }

  #suspectFor(statement: string): Suspect {
    const known = this.#suspects.get(statement);
    if (known && (known.strikes === STRIKES || known.lastBurst === this.#burst)) return known;
    const time = now();
    const pause = known ? time - known.lastAt : 0;
    // After a strike, only a prompt return speaks for a loop.
    if (known && (known.timer || pause < (known.strikes > 0 ? silenceOf(known) : LONGEST_PAUSE_MS))) {
      if (!known.timer && known.strikes === 0) known.longestPause = Math.max(known.longestPause, pause);
      return Object.assign(known, { bursts: known.bursts + 1, lastBurst: this.#burst, lastAt: time });
    }
    if (this.#suspects.size >= MAX_STATEMENTS) {
      for (const [key, { timer, strikes }] of this.#suspects) if (!timer && strikes === 0) this.#suspects.delete(key);
    }
    const times = { lastBurst: this.#burst, since: time, lastAt: time, longestPause: 0 };
    const suspect = { ...times, bursts: 1, trialsPassed: 0, strikes: 0, withheld: [], timer: undefined };
    this.#suspects.set(statement, suspect);
    return suspect;
  }

  #onSilence(suspect: Suspect): void {
    suspect.timer = undefined;
    suspect.lastAt = now();
    const take = ++suspect.strikes === STRIKES ? this.#onLoop : this.#write;
    take(suspect.withheld.splice(0));
  }
}

/** How long without the statement shows that it has stopped. */
function silenceOf({ longestPause }: Suspect): number {
  return 3 * longestPause + 50;
}
