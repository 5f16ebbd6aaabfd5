// How messages and tables quote text and count things.

/** Shows control characters as escapes, so that a name from a file cannot steer a terminal or reorder a line. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Text as a message shows it: in quotes, shortened, and printable. */
export function shown(text: string): string {
  const short = text.length > 60 ? `${text.slice(0, 57)}...` : text;
  return `"${printable(short.replaceAll('\n', '\\n').replaceAll('\t', '\\t'))}"`;
}

/** A number's text with commas between the thousands of its whole part. */
export function grouped(number: string): string {
  return number.replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

/** A count with its noun, such as `1 row` or `12,000 rows`. */
export function counted(count: number, noun: string): string {
  return `${grouped(String(count))} ${noun}${count === 1 ? '' : 's'}`;
}
