import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { sameHostName } from '../../../launcher/hosts/host.ts';
import { parseHostfile, parseHostList, readHostfile } from '../../../launcher/hosts/hostfile.ts';

test('every example hostfile means what its comments say', (t) => {
  const parsed = Object.fromEntries(readdirSync('hostfiles').map((name) => [name, readHostfile(`hostfiles/${name}`)]));
  t.deepEqual(parsed, {
    'localhost.txt': [{ name: 'localhost', slots: 2 }],
    'mpich.txt': [
      { name: 'node1', slots: 4 },
      { name: 'node2', slots: 4, address: '192.0.2.2' },
      { name: '2001:db8::7', slots: 2 },
    ],
    'one-line-per-slot.txt': [
      { name: 'node1', slots: 3 },
      { name: 'node2', slots: 2 },
    ],
    'open-mpi.txt': [
      { name: 'node1' },
      { name: 'node2', slots: 4 },
      { name: 'node3', slots: 2, maxSlots: 8 },
      { name: 'node4.example.org', user: 'analyst', slots: 16, port: 2222 },
    ],
  });
});

test('settings take the spellings and spacing of Open MPI', (t) => {
  t.deepEqual(parseHostfile('a\tslots = 2  max-slots=3 # two\r\nb max_slots=5\rfd00::1 cpu=2', 'f'), [
    { name: 'a', slots: 2, maxSlots: 3 },
    { name: 'b', slots: 5, maxSlots: 5 },
    { name: 'fd00::1', slots: 2 },
  ]);
});

test('a hostfile saved by Windows reads the same', (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'hostfile-'));
  t.teardown(() => rmSync(folder, { recursive: true }));
  const text = '\ufeffa:2\r\n';
  for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
    writeFileSync(join(folder, 'hosts'), bytes);
    t.deepEqual(readHostfile(join(folder, 'hosts')), [{ name: 'a', slots: 2 }]);
  }
});

for (const [line, stderr] of [
  ['b slots=four', /slots must be a whole number.*"four"/],
  ['b slots=0', /"0"/],
  ['b 4', /"4" is not a setting.*slots=N/],
  ['b:2 slots=3', /repeats a setting/],
  ['b slots=9 max_slots=2', /slots=9 is more than max_slots=2/],
  ['b port=70000', /1 to 65535/],
  ['-v', /"-v" is not a host name/],
  ['-v@b', /"-v" is not a user name/],
  ['b;c', /"b;c" is not a host name/],
]) {
  test(`the bad line "${line}" is named by its number`, (t) => {
    const { message } = t.throws(() => parseHostfile(`# hosts\na\n${line}\n`, 'hosts.txt'), { code: 'usage' });
    t.regex(message, /^hosts.txt, line 3: /);
    t.regex(message, stderr);
  });
}

test('an empty, missing or endless hostfile is refused', (t) => {
  t.throws(() => parseHostfile('# none\n', 'f'), { message: /no host is listed/ });
  t.throws(() => readHostfile('no-such-file'), { message: /no-such-file: no such file/ });
  t.throws(() => readHostfile('/dev/zero'), { message: /at most 8 MiB/ });
});

test('-H gives one slot for each mention, or the count after a colon', (t) => {
  t.deepEqual(parseHostList('a,me@b:4,a'), [
    { name: 'a', slots: 2 },
    { name: 'b', user: 'me', slots: 4 },
  ]);
  t.throws(() => parseHostList('a,,b'), { message: /--host: "" is not a host name/ });
});

test('a bare name matches its qualified form, and nothing else', (t) => {
  t.true(sameHostName('N1', 'n1.example.org'));
  t.false(sameHostName('n1', 'n10'));
  t.false(sameHostName('n1.east', 'n1.west'));
  t.false(sameHostName('10', '10.0.0.1'));
});
