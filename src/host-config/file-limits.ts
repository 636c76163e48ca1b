/** Real host.json and settings files are a few kilobytes. */
export const MAX_FILE_BYTES = 1024 * 1024;

/** Newtonsoft.Json's default `MaxDepth`, which the host leaves in place. */
export const MAX_DEPTH = 64;

/** The file was not examined, so nothing is known about what the host makes of it. */
export class UnreadableFile extends Error {}
