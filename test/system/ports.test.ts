import test from 'ava';
import { bindInRange } from '../../src/system/ports.ts';

test('every port of a range is tried once, and none outside it', async (t) => {
  const tried = [];
  const refuse = async (port) => Promise.reject(new Error(`${tried.push(port)}`));
  await t.throwsAsync(bindInRange([7000, 7003], refuse), { message: /no port of --port-range 7000-7003 is free/ });
  t.deepEqual(tried.sort(), [7000, 7001, 7002, 7003]);
  t.is(await bindInRange([7000, 7003], async (port) => (port === 7002 ? port : refuse(port))), 7002);
  t.is(await bindInRange([], async (port) => port), 0);
});
