// Any text gives hosts that are safe to hand to ssh, or a RankwiseError. FUZZ_RUNS lengthens the search.
import { Worker } from 'node:worker_threads';
import test from 'ava';
import fc from 'fast-check';
import { parseHostfile, parseHostList } from '../../launcher/hosts/hostfile.ts';
import { parsePeHostfile } from '../../launcher/schedulers/grid-engine.ts';
import { parseHostCounts } from '../../launcher/schedulers/lsf.ts';
import { expandCounts, expandNodeList } from '../../launcher/schedulers/node-list.ts';
import { RankwiseError } from '../../src/errors.ts';

const numRuns = Number(process.env.FUZZ_RUNS ?? 1000);
const punctuation = [...' \t\n\r,:@#=-.[]()x;$\0'];
const words = ['n', 'node', '0', '08', '12', '9999', '1e9', '99999999999', ' slots=', ' max_slots=', ' port=', '::1'];
const phrases = ['[1-3]', '[08-11,15]', '[1-9999]', '2(x3)', 'n1 2 ', 'a:4\n'];
const token = fc.constantFrom(...punctuation, ...words, ...phrases);
const text = fc.oneof(
  { weight: 9, arbitrary: fc.array(token, { maxLength: 10 }).map((tokens) => tokens.join('')) },
  { weight: 1, arbitrary: fc.string({ unit: 'binary' }) },
);

const parsers = {
  hostfiles: (input) => parseHostfile(input, 'f'),
  '-H': (input) => parseHostList(input),
  PE_HOSTFILE: (input) => parsePeHostfile(input, 'f'),
  LSB_MCPU_HOSTS: parseHostCounts,
  'node lists': (input) => expandNodeList(input, 'v').map((name) => ({ name })),
  'lists of counts': (input) => expandCounts(input, 'v').map((slots) => ({ name: 'n', slots })),
};

const isSound = ({ name, user = 'u', slots = 1 }) =>
  [name, user].every((word) => /^[\w:][\w.:@%-]*$/.test(word)) && Number.isInteger(slots) && slots > 0;

for (const [name, parse] of Object.entries(parsers)) {
  test(`fuzzed ${name} give sound hosts or a clear error`, (t) => {
    let accepted = 0;
    const property = fc.property(text, (input) => {
      try {
        const hosts = parse(input);
        accepted++;
        return hosts.length > 0 && hosts.length <= 10_000 && hosts.every(isSound);
      } catch (error) {
        return error instanceof RankwiseError && error.message.length < 600;
      }
    });
    fc.assert(property, { seed: 9, numRuns, examples: [['n1 2'], ['2']] });
    t.true(accepted > 0);
  });
}

test('huge and repetitive input is answered within 20 s and a heap of 256 MB', async (t) => {
  const { build } = await import('esbuild');
  const contents = `
    import { parseHostfile, parseHostList } from './launcher/hosts/hostfile.ts';
    import { expandCounts, expandNodeList } from './launcher/schedulers/node-list.ts';
    for (const unit of ['[', '[1-9999]', '[1]', 'n[1-9999],', ' ', '=', ':', '@', 'a', 'a\\n', '1(x9999),', '#']) {
      for (const parse of [parseHostfile, parseHostList, expandNodeList, expandCounts]) {
        try {
          parse('n' + unit.repeat(200_000 / unit.length) + '!', 'input');
        } catch (error) {
          if (error.name !== 'RankwiseError') throw error;
        }
      }
    }`;
  const bundle = await build({ stdin: { contents, resolveDir: '.' }, bundle: true, platform: 'node', write: false });
  const limits = { eval: true, execArgv: [], resourceLimits: { maxOldGenerationSizeMb: 256 } };
  const worker = new Worker(bundle.outputFiles[0].text, limits);
  const cap = setTimeout(() => worker.terminate(), 20_000);
  t.teardown(() => clearTimeout(cap));
  t.is(await new Promise((resolve, reject) => worker.on('exit', resolve).on('error', reject)), 0);
});
