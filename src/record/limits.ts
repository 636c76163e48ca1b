/** Application Insights cuts a message here, and JSON that was cut no longer parses. */
export const MAX_LINE_CHARS = 32_768;
/** Leaves room for the envelope within the 64 kB that Application Insights takes for one item. */
export const MAX_LINE_BYTES = 60_000;

/** Levels of nesting below `extra`. */
export const MAX_DEPTH = 24;
/** Elements of one array, or keys of one object. */
export const MAX_BREADTH = 500;
/** Characters of one string. */
export const MAX_STRING = 16_384;
/** Characters of a key, a logger name or an error's type. */
export const MAX_NAME = 256;
/** Characters of one error's message, and of its frames, in `exception`. */
export const MAX_ERROR_TEXT = 6144;

/** Values visited for one set of fields. It bounds the time spent on a graph whose branches share their nodes. */
export const MAX_NODES = 8192;
/** A string counts as one more node for each so many characters. */
export const CHARS_PER_NODE = 16;
/** Once the nodes are spent, the later members of each object or short array that is still open get this many… */
export const SIBLING_NODES = 256;
/** …so many times in all. After that they get `LAST_NODES`, and only down to `LAST_DEPTH`. */
export const MAX_ALLOWANCES = 32;
export const LAST_NODES = 8;
export const LAST_DEPTH = 2;
