// The stderr are OpenSSH's own words.
import test from 'ava';
import { sshAdvice, sshRetry, sshStarter } from '../../../launcher/ssh/command.ts';

const starter = ['ssh', '--', 'a'];

test('ssh waits for a host nearly as long as --start-timeout says', (t) => {
  t.true(sshStarter({ name: 'a' }, 20).includes('ConnectTimeout=15'));
  t.true(sshStarter({ name: 'a' }, 90.5).includes('ConnectTimeout=86'));
});

test('a connection that was dropped with no reason is tried again, as old and new versions word it', (t) => {
  for (const stderr of [
    'ssh_exchange_identification: Connection closed by remote host',
    'kex_exchange_identification: read: Connection reset by peer',
    'Connection closed by 10.0.0.1 port 22',
  ]) {
    t.deepEqual(sshRetry(starter, stderr), starter, stderr);
  }
});

test('a refusal is not tried again, though a jump host adds that the connection closed', (t) => {
  for (const stderr of [
    'me@gate: Permission denied (publickey).',
    'Host key verification failed.',
    'channel 0: open failed: administratively prohibited: open failed',
    'ssh: connect to host gate port 22: No route to host',
    'Access denied by pam_slurm_adopt: you have no active jobs on this node',
  ]) {
    t.is(sshRetry(starter, `${stderr} / Connection closed by UNKNOWN port 65535`), undefined, stderr);
  }
});

test('a changed key is named as known_hosts has it', (t) => {
  const stderr = `WARNING: REMOTE HOST IDENTIFICATION HAS CHANGED!
Host key for [node1.example.org]:2222 has changed and you have requested strict checking.`;
  t.true(sshAdvice({ name: 'alias' }, stderr).endsWith("ssh-keygen -R '[node1.example.org]:2222'"));
});
