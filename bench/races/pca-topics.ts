// Short texts as a Matrix Market file of word counts.
import { uniformAt } from '../../src/linalg/random.ts';

export const VOCABULARY = 71503;
const TOPICS = 200;
const WORDS_PER_ROW = 9;
/** The share of a text's words that come from the language at large, and not from its topic. */
const COMMON_SHARE = 0.5;
const SEEDS = { topic: 1, place: 2, common: 3, order: 4 };

/** Zipf's law: the chance that a word's place in the order of frequency is at most p, for each p. */
function zipfTotals(): Float64Array {
  let total = 0;
  const totals = new Float64Array(VOCABULARY).map((_, place) => (total += 1 / (place + 1)));
  return totals.map((sum) => sum / total);
}

function placeAt(totals: Float64Array, draw: number): number {
  let [low, high] = [0, totals.length - 1];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (totals[middle] < draw) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The vocabulary in a random order of frequency. */
function shuffledWords(order: number): Int32Array {
  const words = new Int32Array(VOCABULARY);
  for (let word = 0; word < VOCABULARY; word++) {
    const place = Math.floor((word + 1) * uniformAt(SEEDS.order, order * VOCABULARY + word));
    words[word] = words[place];
    words[place] = word;
  }
  return words;
}

export function* topicLines(rows: number): Generator<string> {
  const totals = zipfTotals();
  const [common, ...topics] = Array.from({ length: TOPICS + 1 }, (_, order) => shuffledWords(order));
  const countsOf = (row: number): Map<number, number> => {
    const topic = topics[Math.floor(TOPICS * uniformAt(SEEDS.topic, row))];
    const words = new Int32Array(WORDS_PER_ROW).map((_, i) => {
      const draw = row * WORDS_PER_ROW + i;
      const order = uniformAt(SEEDS.common, draw) < COMMON_SHARE ? common : topic;
      return order[placeAt(totals, uniformAt(SEEDS.place, draw))];
    });
    const counts = new Map<number, number>();
    for (const word of words.sort()) counts.set(word, (counts.get(word) ?? 0) + 1);
    return counts;
  };

  let entries = 0;
  for (let row = 0; row < rows; row++) entries += countsOf(row).size;
  yield '%%MatrixMarket matrix coordinate integer general';
  yield `${rows} ${VOCABULARY} ${entries}`;
  for (let row = 0; row < rows; row++)
    for (const [word, count] of countsOf(row)) yield `${row + 1} ${word + 1} ${count}`;
}
