import test from 'ava';
import { Command } from 'commander';
import { addTableFlags } from '../../src/cli/flags/table.ts';
import { readTableOptions } from '../../src/models/table-options.ts';
import { nameOptionsAsFlags } from '../../src/option-names.ts';

nameOptionsAsFlags();

function flagsOf(...words) {
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  addTableFlags(command, { target: true });
  return readTableOptions(command.parse(words, { from: 'user' }).opts());
}

test('with no flags, everything is left to be detected', (t) => {
  t.deepEqual(flagsOf(), {});
  t.deepEqual([flagsOf('--header'), flagsOf('--no-header')], [{ header: true }, { header: false }]);
});

test('lists add up, and quotes protect a comma', (t) => {
  t.deepEqual(flagsOf('--drop', 'a, "b, c"', '--drop', 'd').drop, ['a', 'b, c', 'd']);
  t.deepEqual(flagsOf('--na', '').na, []);
  t.deepEqual(flagsOf('--ordinal', 'a=<=5,>5', '--ordinal', 'b=x,y').ordinal, { a: ['<=5', '>5'], b: ['x', 'y'] });
});

test('characters may be given by name', (t) => {
  t.deepEqual(flagsOf('--delimiter', 'tab', '--decimal', 'comma'), { delimiter: '\t', decimal: ',' });
});

test('flags that cannot work are refused', (t) => {
  t.throws(() => flagsOf('--delimiter', '::'), { message: /"::" cannot be the --delimiter/ });
  t.throws(() => flagsOf('--decimal', ';'), { message: /--decimal/ });
  t.throws(() => flagsOf('--ordinal', 'a=x,x'), { message: /each once/ });
  t.throws(() => flagsOf('--join', 'b.csv'), { message: /needs --on/ });
  t.throws(() => flagsOf('--on', 'key'), { message: /needs --join/ });
});

test('conditions add up, and references and missing marks are lists', (t) => {
  const flags = flagsOf('--where', 'a>1 | b', '--where', 'c', '--reference', 'k=x=y,"m=a,b"', '--na-also', '?,-');
  t.like(flags, { where: '(a>1 | b) & (c)', reference: { k: 'x=y', m: 'a,b' }, naAlso: ['?', '-'] });
  t.throws(() => flagsOf('--where', 'a >'), { message: /--where: .* missing here/ });
  t.throws(() => flagsOf('--formula', 'y ~ x', '--features', 'x'), { message: /leave out --features/ });
});
