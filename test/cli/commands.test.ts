import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { COMMANDS } from '../../src/cli/command-list.ts';
import { exampleTable, ranks, rankwise, scratchFolder, shell } from './command-line.ts';

const LINEAR = ['glm', 'data.csv', '--family', 'gaussian', '--target', 'y', '--features', 'x,group'];
const LOGISTIC = ['glm', 'data.csv', '--target', 'late', '--features', 'x,group'];

function folderWithData(t, rows = 200) {
  const folder = scratchFolder(t);
  writeFileSync(join(folder, 'data.csv'), exampleTable(rows));
  return folder;
}

test.serial("every command's help has an example", async (t) => {
  for (const name of Object.keys(COMMANDS)) {
    const { status, stdout } = await rankwise('.', [name, '--help']);
    t.is(status, 0, name);
    t.regex(stdout, new RegExp(`Examples?:\\n +.*rankwise ${name}`));
  }
});

test.serial('mistakes get one message, with a suggestion and no stack trace', async (t) => {
  const folder = folderWithData(t);
  const cases = [
    [['gml'], /unknown command.*Did you mean glm/s],
    [[...LINEAR, '--holdot', '0.3'], /Did you mean --holdout/],
    [[...LINEAR, '-features', 'x'], /Did you mean --features/],
    [[...LINEAR, '--holdout', '30'], /--holdout.*'30'.*such as 0.3/],
    [[...LINEAR, '--out', '--json'], /--out.*name of a folder/],
    [[...LINEAR, '--test', 'date.csv'], /no such file: date.csv; did you mean data.csv/],
    [[...LINEAR, '--out', 'data.csv/model'], /cannot write to data.csv\/model/],
    [['predict', '.', 'data.csv'], /cannot read model.json.*folder in which a fit was saved/],
  ];
  for (const [args, message] of cases) {
    const { status, stdout, stderr } = await rankwise(folder, args);
    t.deepEqual([status, stdout], [1, '']);
    t.regex(stderr, message);
    t.notRegex(stderr, /^\s+at /m);
  }
});

test.serial('--json is one object with the costs, and input may be piped to several ranks', async (t) => {
  const line =
    'cat data.csv | rankwise glm - -np 2 --oversubscribe --target late --features x --max-iterations 1 --json';
  const { stdout, stderr } = await shell(folderWithData(t), line);
  const result = JSON.parse(stdout);
  t.like(result, { rows: 200, converged: false, iterations: 1 });
  t.is(stderr, `warning: ${result.warnings[0]}\n`);
  t.is(result.ranks.length, 2);
  // Node alone holds tens of megabytes, so a count of kilobytes or pages would fail this.
  t.true(result.ranks.every(({ peakMemory }) => peakMemory > 2 ** 24 && peakMemory < 2 ** 30));
  t.true(result.bytesSent > 0 && result.seconds.reading > 0 && result.seconds.fitting > 0);
});

test.serial('predict gives every row in order, over several files and ranks, and minds no closed pipe', async (t) => {
  const folder = folderWithData(t);
  const fit = await rankwise(folder, [...LINEAR, ...ranks(1), '--out', 'model']);
  t.regex(fit.stdout, /group=b +10[. ]/);
  const rows = Array.from({ length: 60_000 }, (_, x) => `b,${x}\n`);
  writeFileSync(join(folder, 'first.csv'), `group,x\n${rows.slice(0, 25_000).join('')}`);
  writeFileSync(join(folder, 'second.csv'), `group,x\n${rows.slice(25_000).join('')}`);
  const { stdout } = await rankwise(folder, ['predict', 'model', 'first.csv', 'second.csv', ...ranks(3)]);
  const predictions = stdout.trimEnd().split('\n').slice(1).map(Number.parseFloat);
  t.is(predictions.length, rows.length);
  t.true(predictions.every((value, x) => Math.abs(value - (12 + 3 * x)) < 1e-4));

  const cut = await shell(folder, 'rankwise predict model first.csv second.csv -n 2 --oversubscribe | head -n 1');
  t.deepEqual([cut.status, cut.stderr], [0, '']);
  writeFileSync(join(folder, 'lacking.csv'), 'group\na\n');
  t.like(await rankwise(folder, ['predict', 'model', 'lacking.csv', ...ranks(1)]), { status: 1, stdout: '' });
});

test.serial('the report names the variables that were exported, and not their values', async (t) => {
  const folder = folderWithData(t);
  const exported = '-x A=hush -xB=hush --export C=hush --export=D=hush'.split(' ');
  await rankwise(folder, [...LINEAR, ...ranks(1), ...exported, '--out', 'model']);
  const text = readFileSync(join(folder, 'model', 'report.html'), 'utf8').replace(/<[^>]*>|&#39;/g, '');
  t.true(text.includes('-x A -xB --export C --export=D --out'));
  t.false(text.includes('hush'));
});

test.serial('a failed fit or a failed save leaves the earlier model as it was', async (t) => {
  const folder = folderWithData(t);
  const snapshot = () => readdirSync(join(folder, 'model')).map((name) => readFileSync(join(folder, 'model', name)));
  await rankwise(folder, [...LINEAR, ...ranks(1), '--out', 'model']);
  const before = snapshot();
  for (const out of ['model', 'other']) {
    t.is((await rankwise(folder, ['glm', 'data.csv', '--target', 'nothing', ...ranks(1), '--out', out])).status, 1);
  }
  const full = await shell(folder, `ulimit -f 4; rankwise ${LOGISTIC.join(' ')} -n 1 --out model`);
  t.is(full.status, 1);
  t.regex(full.stderr, /cannot write to model: file too large/);
  t.regex(full.stdout, /\(intercept\)/);
  t.deepEqual(snapshot(), before);
  t.false(existsSync(join(folder, 'other')));
});

test.serial('a checkpoint from other options or data is refused, saying what differs', async (t) => {
  const folder = folderWithData(t);
  const run = (...flags) => rankwise(folder, [...LOGISTIC, ...ranks(1), '--checkpoint', 'state', ...flags]);
  t.is((await run()).status, 0);
  t.regex((await run('--seed', '2', '--no-header')).stderr, /--seed was 1 and is now 2; --no-header was not given/);
  writeFileSync(join(folder, 'data.csv'), exampleTable(200).replace(',a,', ',b,'));
  const { status, stderr } = await run();
  t.is(status, 1);
  t.regex(stderr, /the data in data.csv has changed/);
});

test.serial('predict joins another table, on another key', async (t) => {
  const folder = folderWithData(t);
  writeFileSync(join(folder, 'groups.csv'), 'group,bonus\na,0\nb,10\n');
  const flags = [
    '--family',
    'gaussian',
    '--target',
    'y',
    '--features',
    'x,bonus',
    '--join',
    'groups.csv',
    '--on',
    'group',
  ];
  await rankwise(folder, ['glm', 'data.csv', ...flags, ...ranks(1), '--out', 'model']);
  writeFileSync(join(folder, 'new.csv'), 'x,team\n1,c\n');
  writeFileSync(join(folder, 'teams.csv'), 'team,bonus\nc,100\n');
  const { stdout } = await rankwise(folder, [
    'predict',
    'model',
    'new.csv',
    '--join',
    'teams.csv',
    '--on',
    'team',
    ...ranks(1),
  ]);
  t.true(Math.abs(Number(stdout.split('\n')[1]) - 105) < 1e-6, stdout);
});
