import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { Activity } from '../../src/runtime/activity.ts';
import { Poller } from '../../src/runtime/poller.ts';

const RECEIVE = { name: 'recv', describe: () => '', site: () => '', passive: true };

function isPolling() {
  return process.getActiveResourcesInfo().includes('Immediate');
}

test.serial('a rank polls only while an operation is in progress, and not for long', async (t) => {
  const activity = new Activity(false);
  const poller = new Poller(activity, [], true);
  await sleep(1);
  poller.extend();
  t.false(isPolling());

  void activity.track(RECEIVE, new Promise(() => {}));
  poller.extend();
  t.true(isPolling());
  await sleep(20);
  await sleep(20);
  t.false(isPolling());
});

test.serial('work that is done between polls does not count as waiting', async (t) => {
  const activity = new Activity(false);
  const poller = new Poller(activity, [], true);
  void activity.track(RECEIVE, new Promise(() => {}));
  for (let step = 0; step < 50; step++) {
    const until = performance.now() + 2;
    while (performance.now() < until) poller.extend();
    await nextTurn();
  }
  const { waiting, computing } = activity.times();
  t.true(computing >= 0.1 && waiting < computing / 10);
});
