const MOST_NAMED = 12;

/** Names for a message: all of a few, or the first of many and a count of the rest. */
export function listNames(names: readonly string[]): string {
  const rest = names.length - MOST_NAMED;
  return rest > 1 ? `${names.slice(0, MOST_NAMED).join(', ')} and ${rest} more` : names.join(', ');
}
