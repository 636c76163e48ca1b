/** What the environment says about colour: `FORCE_COLOR` first, then `NO_COLOR`; `undefined` if neither is set. */
export function ansiPreference(env: NodeJS.ProcessEnv): boolean | undefined {
  if (env.FORCE_COLOR) return env.FORCE_COLOR !== '0' && env.FORCE_COLOR !== 'false';
  return env.NO_COLOR || env.TERM === 'dumb' ? false : undefined;
}

/** The text without what is meant for a terminal. A colour code inside a secret would hide it from redaction. */
export function withoutColor(text: string): string {
  return text.includes('\x1b') ? process.getBuiltinModule('node:util').stripVTControlCharacters(text) : text;
}
