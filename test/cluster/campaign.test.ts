import test from 'ava';
import { runCampaign } from './campaign/campaign.ts';
import { FAULTS } from './campaign/faults.ts';

test('one fault of each kind leaves no hang, orphan, wrong answer or unreadable checkpoint', async (t) => {
  t.timeout(15 * 60_000);
  const findings = await runCampaign({ faults: FAULTS.length, seed: 1, lanes: 2 });
  t.deepEqual(findings.violations, []);
  t.is(new Set(findings.trials.map((trial) => trial.fault)).size, FAULTS.length);
  t.is(new Set(findings.trials.map((trial) => trial.transport)).size, 2);
  t.true(findings.answersChecked > 0 && findings.checkpointsChecked > 0);
});
