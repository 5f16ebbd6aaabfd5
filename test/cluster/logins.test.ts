// The ways in which real sites stand between the launcher and a Node: jump hosts, IPv6, modules and ssh_config.
import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ava from 'ava';
import { fitsGroups, installScripts, leftovers, sortedLines, writeGroups } from './rig/checks.ts';
import { Cluster } from './rig/cluster.ts';

const test = ava.serial;
let cluster: Cluster;

/** Moves Node to where only a profile knows of it. Like a module's, it runs only with that profile's libraries. */
const moduleOfNode = `mkdir -p $HOME/module; touch $HOME/module/real; mount --bind ${process.execPath} $HOME/module/real
  mount --bind /bin/false ${process.execPath}
  printf '#!/bin/sh\\n[ "$LD_LIBRARY_PATH" = "/module libs" ] && exec $HOME/module/real "$@"\\n' >$HOME/module/node
  chmod +x $HOME/module/node`;
const withShell = (shell) =>
  `sed '/^root:/s|[^:]*$|${shell}|' /etc/passwd >$HOME/passwd; mount --bind $HOME/passwd /etc/passwd`;
const onlyIpv6 = (address) => `ip -4 address flush dev eth0; ip address add ${address}/64 dev eth0 nodad`;

ava.before(async () => {
  cluster = await Cluster.start([
    { name: 'gate' },
    { name: 'inner1' },
    { name: 'inner2', unshared: true },
    { name: 'six1', setup: onlyIpv6('fd77::11') },
    { name: 'six2', setup: onlyIpv6('fd77::12') },
    {
      name: 'bash',
      setup: `${moduleOfNode}
        echo 'echo Welcome; export PATH=$HOME/module:$PATH LD_LIBRARY_PATH="/module libs"' >$HOME/.bash_profile`,
    },
    {
      name: 'tcsh',
      setup: `${moduleOfNode}; ${withShell('/usr/bin/tcsh')}
        echo 'echo Welcome; setenv PATH $HOME/module:$PATH; setenv LD_LIBRARY_PATH "/module libs"' >$HOME/.login`,
    },
  ]);
  installScripts(cluster);
  await cluster.on('head').shell('ip address add fd77::1/64 dev eth0 nodad');
  for (const name of ['inner1', 'inner2']) await cluster.cutLink(name, 'head');
  appendFileSync(
    join(cluster.folder, 'ssh-config'),
    `Host inner*
      ProxyJump gate
    Host fd77::*
      HostKeyAlias six1
    Host alias*
      HostName gate
      HostKeyAlias gate
      Port 2222
    Host notebook
      HostName gate
      RequestTTY force
      RemoteCommand tmux attach
      LocalForward 8888 localhost:8888
      ExitOnForwardFailure yes
    `,
  );
});
ava.after.always(() => cluster?.stop());
ava.afterEach(async (t) => t.deepEqual(await leftovers(cluster), []));

const run = (words) => cluster.rankwise(words.split(' ')).finished;

test('hosts that only a jump host reaches run a script and a fit', async (t) => {
  const { stdout, stderr } = await run('run -H inner1,inner2 sum.ts');
  t.deepEqual(sortedLines(stdout), ['0/2 on inner1 right', '1/2 on inner2 right'], stderr);
  const fit = await cluster.rankwise([...writeGroups(cluster), '-H', 'inner1,inner2']).finished;
  t.true(fitsGroups(fit.stdout), fit.stderr);
});

test('a name that the jump host does not know is tried once, and the message gives the cause', async (t) => {
  const { status, stderr } = await run('run -H inner9 sum.ts');
  t.is(status, 1);
  t.regex(stderr, /^rankwise: cannot start on inner9: .*connect failed.*jump host.*\n$/);
  t.is(cluster.sshCommands().filter((command) => command.includes('inner9')).length, 1);
});

test('hosts that have only IPv6 run a job, with and without TLS', async (t) => {
  writeFileSync(join(cluster.work, 'hosts'), '[fd77::11]:1\nroot@fd77::12 slots=1\n');
  for (const flags of ['-f hosts', '-H [fd77::11]:1,fd77::12 --no-tls --interface fd77::/64']) {
    const { stdout, stderr } = await run(`run ${flags} sum.ts`);
    t.deepEqual(sortedLines(stdout), ['0/2 on six1 right', '1/2 on six2 right'], stderr);
  }
  const { links } = JSON.parse((await run('doctor -H localhost,fd77::11 --json')).stdout);
  t.like(links, [{ address: 'fd77::11' }]);
});

for (const shell of ['bash', 'tcsh']) {
  test(`a Node that only the profile of ${shell} knows of is found, with its libraries`, async (t) => {
    t.like(await run(`run -H ${shell} sum.ts`), {
      stdout: `0/1 on ${shell} right\n`,
      stderr: `rankwise: 1 rank on ${shell} (from --host)\n`,
    });
  });
}

test("what ssh_config asks for a person's session does not stop a job", async (t) => {
  const listen = `require('net').createServer().listen(8888, () => console.log('taken')); process.stdin.on('end', process.exit).resume()`;
  const notebook = cluster.run([process.execPath, '-e', listen]);
  await notebook.printed('taken');
  const outcome = await run('run -H notebook sum.ts');
  notebook.child.stdin.end();
  t.like(outcome, { stdout: '0/1 on gate right\n', stderr: 'rankwise: 1 rank on notebook (from --host)\n' });
});

test('twenty logins through one sshd with the default MaxStartups are none of them dropped', async (t) => {
  const options = `-h ${cluster.folder}/host-key -o AuthorizedKeysFile=${cluster.folder}/user-key.pub -o StrictModes=no`;
  const sshd = `/usr/sbin/sshd -f /dev/null -p 2222 -o UsePAM=no -o PidFile=none ${options}`;
  await cluster.on('gate').shell(`${sshd}; until ss -Hltn | grep -q :2222; do sleep 0.05; done`);
  writeFileSync(join(cluster.work, 'hosts'), Array.from({ length: 20 }, (_, host) => `alias${host}\n`).join(''));
  t.is((await run('run -f hosts -n 1 --start-timeout 60 sum.ts')).stdout, '0/1 on gate right\n');
  t.is(cluster.sshCommands().filter((command) => command.includes('-- alias')).length, 20);
});
