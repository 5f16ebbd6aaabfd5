import test from 'ava';
import { randomStream } from '../../src/exports/random.ts';

const COUNT = 40000;
const meanOf = (draw) => Array.from({ length: COUNT }, (_, i) => draw(i)).reduce((a, b) => a + b) / COUNT;
/** Whether a mean of draws with this deviation is within four standard errors. */
const isNear = (draw, mean, deviation) => Math.abs(meanOf(draw) - mean) < (4 * deviation) / Math.sqrt(COUNT);

test('draws have the moments of their distributions, also far along a stream', (t) => {
  const { uniform, normal, integer } = randomStream(7);
  for (const first of [0, 2 ** 40]) {
    t.true(isNear((i) => uniform(first + i), 1 / 2, 12 ** -0.5));
    t.true(isNear((i) => uniform(first + i) ** 2, 1 / 3, 0.3));
    t.true(isNear((i) => normal(first + i), 0, 1));
    t.true(isNear((i) => normal(first + i) ** 4, 3, 96 ** 0.5));
  }
  t.deepEqual([...new Set(Array.from({ length: 200 }, (_, i) => integer(i, 3)))].sort(), [0, 1, 2]);
});

test('neighbouring positions, seeds and substreams are uncorrelated', (t) => {
  const stream = randomStream(1);
  const others = [
    (i) => stream.normal(i + 1),
    (i) => (stream.uniform(i) - 0.5) * 12 ** 0.5,
    randomStream(2).normal,
    stream.substream(0).normal,
    (i) => stream.substream(i).normal(0),
  ];
  for (const other of others) t.true(isNear((i) => stream.normal(i) * other(i), 0, 1));
});

test('a seed gives the numbers that it always gave', (t) => {
  const stream = randomStream(1);
  t.deepEqual([stream.uniform(0), stream.substream(3).uniform(2 ** 40)], [0.7225921712486904, 0.08300299048000925]);
  t.true(Math.abs(stream.normal(5) - 0.14870577408812513) < 1e-14);
});

test('what is not a whole number is refused', (t) => {
  t.throws(() => randomStream(0.5), { message: /the seed must be a whole number/ });
  t.throws(() => randomStream(1).normal(), { message: /a position must be .* not undefined/ });
  t.throws(() => randomStream(1).integer(0, 0), { message: /the bound must be/ });
});
