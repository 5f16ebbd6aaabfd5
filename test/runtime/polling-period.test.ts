import test from 'ava';
import { PollingPeriod } from '../../src/runtime/polling-period.ts';

/** For each wait of so many milliseconds, whether the rank polled at all. */
function polls(period, waits) {
  return waits.map((wait, i) => {
    period.restart(1000 * i + 1);
    const polled = period.lasts(1000 * i + 1.01);
    if (polled && period.lasts(1000 * i + 1 + wait)) period.restart(1000 * i + 1 + wait);
    return polled;
  });
}

const count = (flags) => flags.filter(Boolean).length;

test('a rank all but stops polling while that is in vain, and takes it up again when it pays', (t) => {
  const period = new PollingPeriod(() => true);
  t.true(count(polls(period, new Array(2000).fill(50))) < 20);
  t.true(count(polls(period, new Array(2000).fill(0.1))) > 1700);
});

test('a long wait between short ones costs them nothing', (t) => {
  t.is(count(polls(new PollingPeriod(() => true), new Array(50).fill([50, 0.1, 0.1]).flat())), 150);
});

test('a rank polls through waits of a few milliseconds only if it can yield its core meanwhile', (t) => {
  t.is(count(polls(new PollingPeriod(() => true), new Array(2000).fill(5))), 2000);
  t.true(count(polls(new PollingPeriod(() => false), new Array(2000).fill(5))) < 20);
});
