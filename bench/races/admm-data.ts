// Documents as tf-idf rows of unit length: words by Zipf's law, some from a topic, and a label from a sparse model.
import { normalAt, uniformAt } from '../../src/linalg/random.ts';

export const WORDS = 47_236;
const TOPICS = 100;
/** Zipf's law with this offset gives the commonest word to about half of the documents. */
const ZIPF_OFFSET = 10;
const MAX_DRAWS = 1024;
/** Shares no factor with the number of words, so it scatters the frequent ones among the indices. */
const SCATTER = 7919;

function zipf(uniform: number): number {
  return Math.min(WORDS - 1, Math.floor(ZIPF_OFFSET * ((WORDS / ZIPF_OFFSET + 1) ** uniform - 1)));
}

/** LIBSVM lines with 86 entries on average. */
export function* documentLines(rows: number): Iterable<string> {
  const effects = Float64Array.from({ length: WORDS }, (_, word) =>
    uniformAt(1, word) < 0.1 ? 9 * normalAt(2, word) : 0,
  );
  for (let row = 0; row < rows; row++) {
    const topic = Math.floor(TOPICS * uniformAt(3, row));
    const length = 20 + Math.floor(133 * uniformAt(4, row));
    const counts = new Map<number, number>();
    for (let draw = row * MAX_DRAWS; counts.size < length; draw++) {
      const word = (zipf(uniformAt(5, draw)) + (uniformAt(6, draw) < 0.3 ? 100 + 431 * topic : 0)) % WORDS;
      counts.set(word, (counts.get(word) ?? 0) + 1);
    }
    const entries = [...counts].map(([word, count]) => ({
      word,
      index: 1 + ((word * SCATTER) % WORDS),
      value: (1 + Math.log(count)) * Math.log(2 + word / 5),
    }));
    const norm = Math.hypot(...entries.map(({ value }) => value));
    const score = entries.reduce((sum, { word, value }) => sum + (effects[word] * value) / norm, 0);
    const label = uniformAt(7, row) < 1 / (1 + Math.exp(-score)) ? '+1' : '-1';
    entries.sort((a, b) => a.index - b.index);
    yield `${label} ${entries.map(({ index, value }) => `${index}:${(value / norm).toFixed(6)}`).join(' ')}`;
  }
}
