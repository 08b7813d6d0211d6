// The limits of the readers, on top of those of a definition. docs/file-formats.md states them.

/** Counted in characters where the input is a string. */
export const MAX_FILE_BYTES = 2 ** 24;
/** Objects and arrays. It leaves room for the deepest guard on the deepest state. */
export const MAX_JSON_DEPTH = 600;
export const MAX_JSON_VALUES = 1_000_000;
/** Elements. It leaves room for the deepest `<if>` on the deepest state. */
export const MAX_XML_DEPTH = 250;
export const MAX_XML_ELEMENTS = 500_000;
/**
 * An id, a target, or a state's path from the root. Each state stores its path, and looking up a name tries every dot
 * in it, so without this a small file could cost gigabytes or minutes.
 */
export const MAX_NAME_CHARACTERS = 2_000;
