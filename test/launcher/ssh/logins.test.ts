import { setImmediate as turn } from 'node:timers/promises';
import test from 'ava';
import { beginLogin } from '../../../launcher/ssh/logins.ts';

test("fewer logins are pending than sshd's ten, and each that ends lets one more begin", async (t) => {
  const begun = [];
  for (let host = 0; host < 30; host++) void beginLogin().then((end) => begun.push(end));
  await turn();
  t.is(begun.length, 8);
  begun[0]();
  begun[0]();
  await turn();
  t.is(begun.length, 9);
  for (let host = 1; host < 30; host++) await turn(begun[host]());
  t.is(begun.length, 30);
});
