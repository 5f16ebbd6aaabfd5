import test from 'ava';
import { HUGE_PAGE_BYTES, HugePages, SMALL_PAGE_BYTES } from '../../src/linalg/memory/huge-pages.ts';

const FIRST = 65_536;

/** Hands out memory in small pieces, where the touches of the huge pages take these milliseconds. */
function use(milliseconds) {
  const [touched, advised] = [[], []];
  const pages = new HugePages({
    capacity: 2 ** 32,
    firstHugePage: FIRST,
    advise: (start, bytes) => advised.push([start, bytes]),
    touch: (offset) => milliseconds[touched.push(offset) - 1],
  });
  const piece = HUGE_PAGE_BYTES / 8;
  for (let at = 0; at < milliseconds.length * HUGE_PAGE_BYTES; at += piece) pages.beforeFirstUse(at, at + piece);
  return { touched, advised };
}

test('huge pages stay while they are quick, even if a touch is interrupted now and then', (t) => {
  const { touched, advised } = use([0.2, 20, 0.2, 20, 0.2]);
  t.deepEqual(advised, [[0, 2 ** 32]]);
  t.deepEqual(
    touched,
    [0, 1, 2, 3, 4].map((page) => FIRST + page * HUGE_PAGE_BYTES),
  );
});

test('two slow huge pages in a row make the next stretch of the heap take small ones', (t) => {
  const { touched, advised } = use([0.2, 9, 9, 9, 9]);
  t.deepEqual(advised.slice(1), [[FIRST + 3 * HUGE_PAGE_BYTES, SMALL_PAGE_BYTES]]);
  t.is(touched.length, 3);
});
