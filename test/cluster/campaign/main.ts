// node --import tsx test/cluster/campaign/main.ts [--faults 200] [--seed 1] [--lanes 3] [--minutes LIMIT] [--transport NAME]
// Runs the fault campaign, as root, and prints the table of docs/faults.md.
import { parseArgs } from 'node:util';
import { runCampaign, type Trial } from './campaign.ts';
import { FAULTS } from './faults.ts';

const { values } = parseArgs({
  options: {
    faults: { type: 'string', default: '200' },
    seed: { type: 'string', default: '1' },
    lanes: { type: 'string', default: '3' },
    minutes: { type: 'string', default: 'Infinity' },
    transport: { type: 'string', multiple: true },
  },
});
const { trials, answersChecked, checkpointsChecked, violations } = await runCampaign({
  faults: Number(values.faults),
  seed: Number(values.seed),
  lanes: Number(values.lanes),
  minutes: Number(values.minutes),
  transports: values.transport,
  onTrial: ({ fault, workload, transport, result }, { trials, violations }) =>
    console.error(
      `${trials.length}. ${workload}, ${transport}: ${fault}: ${result}; ${violations.length} violations so far`,
    ),
});

function row(name: string, own: Trial[]): string {
  const counts = ['finished', 'recovered', 'ended'].map(
    (result) => own.filter((trial) => trial.result === result).length,
  );
  const slowest = Math.max(...own.map((trial) => trial.secondsToEnd ?? -1), -1);
  return `| ${[name, own.length, ...counts, slowest < 0 ? '' : `${slowest.toFixed(1)} s`].join(' | ')} |`;
}

console.log('| Fault | Times | Went on | Restarted and finished | Ended, to be resumed | Slowest end |');
console.log('| --- | --- | --- | --- | --- | --- |');
for (const { name } of FAULTS)
  console.log(
    row(
      name,
      trials.filter((trial) => trial.fault === name),
    ),
  );
for (const name of new Set(trials.map((trial) => trial.transport)))
  console.log(
    row(
      `all, with \`--transport ${name}\``,
      trials.filter((trial) => trial.transport === name),
    ),
  );
console.log(row('all', trials));
console.log(
  `\n${answersChecked} answers and ${checkpointsChecked} checkpoint files checked; ${violations.length} violations`,
);
for (const violation of violations) console.log(`\n${violation}`);
process.exitCode = violations.length > 0 ? 1 : 0;
