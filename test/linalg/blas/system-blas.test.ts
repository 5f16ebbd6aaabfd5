import test from 'ava';
import { inSeries, systemBlasFor } from '../../../src/linalg/blas/system-blas.ts';

test('a small call looks for the library only while it is part of a long series', (t) => {
  // Looking for this one fails, on any host.
  process.env.RANKWISE_BLAS = 'no-such-library.so';
  inSeries(1e8, () => t.is(systemBlasFor(1e6), undefined));
  inSeries(1e10, () => t.is(systemBlasFor(100), undefined));
  t.throws(() => inSeries(1e10, () => systemBlasFor(1e6)), { name: 'RankwiseError' });
  t.is(systemBlasFor(1e6), undefined);
});
