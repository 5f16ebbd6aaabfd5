const MAX_NAMED = 12;

/** Names for a message: all of a few, or the first of many and a count of the rest. */
export function listNames(names: readonly string[]): string {
  const rest = names.length - MAX_NAMED;
  return rest > 1 ? `${names.slice(0, MAX_NAMED).join(', ')} and ${rest} more` : names.join(', ');
}
