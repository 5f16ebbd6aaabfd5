import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import {
  fitsGroups,
  installScripts,
  leftovers,
  pidsOf,
  sortedLines,
  withoutPlacement,
  writeGroups,
} from './rig/checks.ts';
import { Cluster } from './rig/cluster.ts';

const test = ava.serial;
const hideNode = (copy) =>
  `touch ${copy}; mount --bind ${process.execPath} ${copy}; mount --bind $HOME/old ${process.execPath}`;
const oldNode = `printf '#!/bin/sh\\necho v16.20.2\\n' >$HOME/old; chmod +x $HOME/old`;
const nvm = '$HOME/.nvm/versions/node/v20/bin';
let cluster: Cluster;

ava.before(async () => {
  cluster = await Cluster.start([
    // A chatty login, and a second network that leads nowhere.
    {
      name: 'a',
      setup: `echo 'echo Welcome; printf "no newline"; echo Quota exceeded >&2' >$HOME/.bashrc
        ip link add ib0 type veth peer ib1; ip address add 10.77.1.2/24 dev ib0; ip link set ib0 up; ip link set ib1 up`,
    },
    { name: 'b', setup: `${oldNode}; mkdir -p ${nvm}; ${hideNode(`${nvm}/node`)}` },
    { name: 'bare', unshared: true },
    { name: 'old', setup: `${oldNode}; ${hideNode('$HOME/odd-node')}` },
    { name: 'stuck', setup: `echo 'read answer; cat >/dev/null' >$HOME/.bashrc` },
  ]);
  installScripts(cluster);
  // The hosts can neither resolve the head's name nor open a connection to it.
  await cluster
    .on('head')
    .shell(
      "nft 'table inet wall { chain in { type filter hook input priority 0; iifname eth0 tcp flags syn / syn,ack drop; }; }'",
    );
});
ava.after.always(() => cluster?.stop());
ava.afterEach(async (t) => t.deepEqual(await leftovers(cluster), []));

const run = (words) => cluster.rankwise(words.split(' ')).finished;

test('a script runs on hosts with a banner, a hidden Node and no shared folder, one connection each', async (t) => {
  writeFileSync(join(cluster.work, 'hosts'), 'a slots=2\nroot@b port=22 slots=1\nbare:1\n');
  const { status, stdout, stderr } = await run('run -machinefile hosts sum.ts');
  t.deepEqual(
    { status, stderr },
    { status: 0, stderr: 'rankwise: 4 ranks: 2 on a; 1 on each of b and bare (from hosts)\n' },
  );
  t.deepEqual(
    sortedLines(stdout),
    ['a', 'a', 'b', 'bare'].map((host, rank) => `${rank}/4 on ${host} right`),
  );
  t.is(cluster.sshCommands().length, 3);
});

test('the runtime is sent once, only where it is missing, and again if it is damaged', async (t) => {
  const cache = join(cluster.home('bare'), '.cache/rankwise/runtimes');
  const agent = join(cache, readdirSync(cache)[0], 'dist/agent.js');
  const { mtimeMs } = statSync(agent);
  t.is((await run('run -H bare sum.ts')).stdout, '0/1 on bare right\n');
  t.is(statSync(agent).mtimeMs, mtimeMs);
  t.false(readdirSync(cluster.home('a')).includes('.cache'));
  writeFileSync(agent, 'damaged');
  t.is((await run('run -H bare sum.ts')).stdout, '0/1 on bare right\n');
});

test('the launching host takes ranks too, if the others can reach it', async (t) => {
  t.regex((await run('run -H localhost,a sum.ts')).stderr, /a cannot reach head \(.*no answer/);
  await cluster.on('head').shell('nft delete table inet wall');
  t.deepEqual(sortedLines((await run('run -H localhost,a sum.ts')).stdout), ['0/2 on head right', '1/2 on a right']);
});

test('a bare host gets a rank for each core that it may use', async (t) => {
  writeFileSync(join(cluster.work, 'hosts'), 'a\n');
  const cores = Number(await cluster.on('a').shell('nproc'));
  t.is(sortedLines((await run('run -f hosts sum.ts')).stdout).length, cores);
});

test('arguments, variables, packages and standard input reach a remote rank unchanged', async (t) => {
  const words = `it's "$HOME" \`id\` \\ *\né`;
  const input = randomBytes(3e6);
  for (const host of ['a', 'bare']) {
    const flags = ['-H', host, '-x', `WORDS=${words}`, '-x', 'FROM_HERE'];
    const job = cluster.rankwise(['run', ...flags, 'surroundings.ts', words, '', '-n'], { FROM_HERE: 'here' });
    job.child.stdin.end(input);
    const expected = { args: [words, '', '-n'], cwd: cluster.work, words, fromHere: 'here', threads: '1', distance: 1 };
    t.like(JSON.parse((await job.finished).stdout), {
      ...expected,
      input: createHash('sha256').update(input).digest('hex'),
    });
  }
});

test('a fit reads its share on a host that cannot see the file', async (t) => {
  const { stdout, stderr } = await cluster.rankwise([...writeGroups(cluster), '-H', 'bare:2,a']).finished;
  t.true(fitsGroups(stdout), stderr);
});

test('--node names an unusual Node, and --interface a network', async (t) => {
  t.is((await run('run -H old --node ~/odd-node sum.ts')).stdout, '0/1 on old right\n');
  t.is((await run('run -H a,b --interface 10.77.0.0/24 sum.ts')).status, 0);
});

test('ifhn= chooses the address at which a host is dialled', async (t) => {
  writeFileSync(join(cluster.work, 'hosts'), 'a:1 ifhn=10.77.0.2\nb:1 ifhn=b\n');
  t.is((await run('run -f hosts sum.ts')).status, 0);
  writeFileSync(join(cluster.work, 'hosts'), 'a:1 ifhn=10.77.1.2\nb:1\n');
  t.regex((await run('run -f hosts sum.ts')).stderr, /b cannot reach a \(10.77.1.2: no route\)/);
});

test('--port-range gets a job through a firewall that closes every other port', async (t) => {
  const rule = 'iifname eth0 tcp flags syn / syn,ack tcp dport != { 22, 50000-50003 } reject with tcp reset';
  const onBoth = (script) => Promise.all(['a', 'b'].map((host) => cluster.on(host).shell(script)));
  await onBoth(`nft 'table inet site { chain in { type filter hook input priority 0; ${rule}; }; }'`);
  t.teardown(() => onBoth('nft delete table inet site'));
  t.regex((await run('run -H a:2,b:2 sum.ts')).stderr, /cannot reach .*--port-range/);
  const { stdout, stderr } = await run('run -H a:2,b:2 --port-range 50000-50003 sum.ts');
  t.is(stdout.match(/right/g)?.length, 4, stderr);
  t.regex((await run('doctor -H a:4,b:2 --port-range 50000-50003')).stdout, /has 4 ports, but a may need 6/);
});

test('warnings to an agent and its rank open no debugger, and end nothing', async (t) => {
  const job = cluster.rankwise('run -H a busy.ts'.split(' '));
  await job.printed('busy');
  for (const pid of [...pidsOf(cluster, 'agent'), ...pidsOf(cluster, 'rank')])
    for (const signal of ['SIGUSR1', 'SIGUSR2']) process.kill(pid, signal);
  t.notRegex(await cluster.on('a').shell('sleep 1; ss -Hltn'), /9229/);
  process.kill(pidsOf(cluster, 'launcher')[0], 'SIGTERM');
  t.is(withoutPlacement((await job.finished).stderr), 'rankwise: stopped by SIGTERM\n');
});

for (const [what, flags, message] of [
  ['an old Node', '-H a,old', /on old: its Node is v16.20.2 .*--node PATH/],
  ['a wrong --node', '-H a --node /no/node', /on a: --node \/no\/node is not a Node/],
  ['an unknown name', '-H a,nowhere', /on nowhere: .*Could not resolve.*spelling/],
  ['an unknown host key', '-H 10.77.0.2', /host key is unknown.*ssh 10.77.0.2/],
  ['a password prompt', '-H nobody-here@a', /Permission denied.*ssh-copy-id nobody-here@a/],
  ['a login script that waits', '-H stuck --start-timeout 3', /on stuck: .*login script/],
  ['a missing --wdir', '-H a --wdir /no/folder', /on a: --wdir \/no\/folder is not a folder/],
  ['a missing interface', '-H a,b --interface ib0', /on b, no interface matches.*eth0/],
  ['an address that every host has', '-H a,b --interface docker0', /a cannot reach b \(172.17.0.1: .*--interface/],
]) {
  test(`${what} ends the launch with one line that names it`, async (t) => {
    const { status, stderr } = await run(`run ${flags} sum.ts`);
    t.is(status, 1);
    t.regex(stderr, message);
    t.is(sortedLines(stderr).length, 1);
  });
}

test('doctor describes the hosts and links that work, and says how to mend the rest', async (t) => {
  const { status, stdout } = await run('doctor -H a,bare,old --json');
  const { hosts, links, problems } = JSON.parse(stdout);
  t.is(status, 1);
  t.like(hosts, [
    { name: 'a', via: 'ssh', sharesFolder: true },
    { name: 'bare', sharesFolder: false },
  ]);
  t.like(links, [{ from: 'a', to: 'bare', address: cluster.address('bare') }]);
  t.true(links[0].roundTripSeconds > 0 && links[0].bytesPerSecond > 0);
  t.regex(problems.join(), /old: its Node is v16/);
  t.regex((await run('doctor -H a,b')).stdout, /2 hosts ready.*Mbit\/s/s);
});

/** Runs busy.ts, and calls `meanwhile` once its ranks are connected. */
async function whileBusy(t, flags, meanwhile) {
  const flag = join(cluster.work, randomBytes(4).toString('hex'));
  const job = cluster.rankwise(['run', ...flags.split(' '), 'busy.ts', flag, 'yielding']);
  await job.printed('busy', 2);
  await meanwhile();
  writeFileSync(flag, '');
  t.like(await job.finished, { status: 0, stdout: 'busy\nbusy\ndone 2\ndone 2\n' });
  t.is(withoutPlacement(job.stderr), '');
}

const jobPorts = async (host) =>
  (await cluster.on(host).shell('ss -Hltnp'))
    .split('\n')
    .filter((line) => /node|rankwise/.test(line))
    .map((line) => /:(\d+) /.exec(line)[1]);

/** Whether what listens at `port` of host a speaks TLS. */
async function speaksTls(port) {
  const dial = `require('tls').connect({ host: 'a', port: ${port}, rejectUnauthorized: false }, () => process.exit(0))`;
  return (await cluster.run([process.execPath, '-e', dial]).finished).status === 0;
}

test('a job on one host, here or there, listens on no port', async (t) => {
  await whileBusy(t, '-n 2 --oversubscribe', async () => t.deepEqual(await jobPorts('head'), []));
  await whileBusy(t, '-H localhost,head', async () => t.deepEqual(await jobPorts('head'), []));
  await whileBusy(t, '-H a:2', async () => t.deepEqual(await jobPorts('a'), []));
});

test('ranks speak TLS unless told not to, and a client that sends junk does no harm', async (t) => {
  for (const [flags, encrypted] of [
    ['-H a,b', true],
    ['-H a,b --no-tls', false],
  ]) {
    await whileBusy(t, flags, async () => {
      const [port] = await jobPorts('a');
      const junk = `require('net').connect(${port}, 'a').end(Buffer.alloc(9999, 7), () => process.exit(0))`;
      t.is((await cluster.run([process.execPath, '-e', junk]).finished).status, 0);
      t.is(await speaksTls(port), encrypted);
    });
  }
});

test('two jobs share hosts, and neither shows a secret in a command line or an environment', async (t) => {
  await whileBusy(t, '-H a,b', async () => {
    t.is((await run('run -H a,b sum.ts')).status, 0);
    t.is(pidsOf(cluster, 'rank').length, 2);
    const shown = cluster.jobProcesses().flatMap(({ command, environment }) => [command, ...environment]);
    t.deepEqual(
      shown.filter((text) => /[\da-f]{32}|[\w+]{40}|PRIVATE KEY/.test(text)),
      [],
    );
  });
});
