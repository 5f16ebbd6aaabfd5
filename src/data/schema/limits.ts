// The limits of a table, as docs/input.md states them.

export const MAX_COLUMNS = 200_000;
/** The lines that are searched for the start of a table. */
export const MAX_HEAD_LINES = 100_000;
/** The columns read from a sparse file, whose zeros a table must store. */
export const MAX_SPARSE_COLUMNS = 10_000;
/** For a column that is categorical only because it holds text. Past this it is taken for an id. */
export const MAX_FOUND_LEVELS = 100_000;
/** For a column that was named as holding labels, such as a key or a tensor's mode. */
export const MAX_NAMED_LEVELS = 10_000_000;
export const MAX_LABEL_LENGTH = 2 ** 20;
/** The characters in all the labels of one column. */
export const MAX_LABEL_TEXT = 256 * 2 ** 20;
/** Objects within objects in JSON. */
export const MAX_NESTING = 32;
