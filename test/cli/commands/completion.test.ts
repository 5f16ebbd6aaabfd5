import test from 'ava';
import { scratchFolder, shell } from '../command-line.ts';

test('bash completes commands, flags and their choices', async (t) => {
  const complete = (...words) =>
    `COMP_WORDS=(${words.map((word) => `'${word}'`).join(' ')}); COMP_CWORD=${words.length - 1}; ` +
    `_rankwise rankwise '${words.at(-1)}' '${words.at(-2)}'; echo "\${COMPREPLY[*]}"`;
  const lines = [
    'source <(rankwise completion bash)',
    complete('rankwise', 'pre'),
    complete('rankwise', 'glm', 'a.csv', '--holdo'),
    complete('rankwise', 'glm', '--family', 'pois'),
    complete('rankwise', 'completion', ''),
    complete('rankwise', 'glm', 'a.'),
  ];
  const { stdout, stderr } = await shell(scratchFolder(t), lines.join('; '));
  t.is(stdout, 'predict\n--holdout\npoisson\nbash zsh\n\n', stderr);
});
