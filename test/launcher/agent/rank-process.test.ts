import { spawnSync } from 'node:child_process';
import { PassThrough } from 'node:stream';
import test from 'ava';
import { RankProcess } from '../../../launcher/agent/rank-process.ts';
import { controlWriter } from '../../../src/runtime/control-channel.ts';

test("a rank's last message arrives even if the agent writes to it after it has exited", async (t) => {
  const encoded = new PassThrough();
  controlWriter(encoded)({ kind: 'failed', code: 'input', message: 'bad cell', exitStatus: 1, frames: [] });
  const bytes = [...encoded.read()].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  const command = { argv: ['sh', '-c', `printf '${bytes}' >&4`], cwd: '/', env: process.env, stdin: 'ignore' };
  const kinds = [];
  await new Promise((resolve) => {
    const rank = new RankProcess(0, command, ({ kind }) => kinds.push(kind) && kind === 'exited' && resolve());
    // The event loop is held until the rank is a zombie, so the write comes before any read.
    spawnSync('sh', ['-c', `until ps -o stat= -p ${rank.child.pid} | grep -q Z; do sleep 0.05; done`], {
      timeout: 20_000,
    });
    rank.send({ kind: 'welcome', folder: '', bundlePath: '' });
  });
  t.deepEqual(kinds, ['failed', 'exited']);
});
