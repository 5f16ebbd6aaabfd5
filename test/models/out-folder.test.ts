import * as fs from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { RankwiseError } from '../../src/errors.ts';
import { encodeModel, readModel } from '../../src/models/model-file.ts';
import { checkOutFolder, writeOutFolder } from '../../src/models/out-folder.ts';
import { scratchFolder } from '../cli/command-line.ts';

const saved = (model) => ({ method: 'glm', modelVersion: 1, model });
const contents = (folder) =>
  Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name), 'utf8')]));

test('a model comes back with its typed arrays and the numbers that JSON lacks', async (t) => {
  const out = join(scratchFolder(t), 'deep', 'model');
  const long = Float64Array.from({ length: 20_001 }, (_, i) => Math.sin(i)).subarray(1);
  const model = {
    long,
    codes: Int32Array.of(-1, 7),
    gaps: Float64Array.of(Number.NaN, 0.1),
    top: Infinity,
    names: ['é"'],
  };
  await writeOutFolder(out, saved(model), {});
  t.deepEqual(await readModel(join(out, 'model.json')), saved(model));
});

test('the first version of model.json still opens', async (t) => {
  const { model } = await readModel(new URL('samples/model-1.json', import.meta.url).pathname);
  t.deepEqual(model, { names: ['a', 'b'], weights: Float64Array.of(1.5, Number.NaN) });
});

test('a damaged model is refused or read as it was, and a newer one is named as that', async (t) => {
  const path = join(scratchFolder(t), 'model.json');
  const model = { weights: Float64Array.of(1.5, -2), name: 'x' };
  const text = encodeModel(saved(model), {}).join('');
  const damage = fc.tuple(fc.nat(text.length), fc.nat(6), fc.string({ unit: fc.constantFrom(...'019"{}[],:ax') }));
  const holds = async ([at, cut, added]) => {
    fs.writeFileSync(path, text.slice(0, at) + added + text.slice(at + cut));
    const read = await readModel(path).catch((error) => error);
    if (!(read instanceof RankwiseError)) t.deepEqual(read, saved(model));
  };
  await fc.assert(fc.asyncProperty(damage, holds), { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 200) });
  fs.writeFileSync(path, text.replace('"version": 1', '"version": 2'));
  await t.throwsAsync(readModel(path), { message: /version 2.*newer Rankwise/ });
});

test("a new model replaces all of the old one, and none of the user's files", async (t) => {
  const out = scratchFolder(t);
  fs.writeFileSync(join(out, 'notes.csv'), 'mine');
  await writeOutFolder(out, saved(1), { 'a.csv': ['old'], 'b.csv': ['old'] });
  await checkOutFolder(out, /^[ab]\.csv$/);
  await writeOutFolder(out, saved(2), { 'a.csv': ['new'] });
  const { 'model.json': model, ...others } = contents(out);
  t.deepEqual(others, { 'a.csv': 'new', 'notes.csv': 'mine' });
  t.is(JSON.parse(model).model, 2);
});

test('a failure while writing leaves the earlier model, or no folder at all', async (t) => {
  const parent = scratchFolder(t);
  const out = join(parent, 'model');
  function* failing() {
    yield 'half';
    throw new Error('cut short');
  }
  await t.throwsAsync(writeOutFolder(out, saved(1), { 'a.csv': failing() }));
  t.deepEqual(fs.readdirSync(parent), []);
  await writeOutFolder(out, saved(1), { 'a.csv': ['old'] });
  const before = contents(out);
  await t.throwsAsync(writeOutFolder(out, saved(2), { 'a.csv': ['new'], 'b.csv': failing() }));
  t.deepEqual(contents(out), before);
});

test('a save that was cut off after its commit is finished by the next job', async (t) => {
  const out = scratchFolder(t);
  await writeOutFolder(out, saved(1), { 'a.csv': ['old'], 'b.csv': ['old'] });
  await writeOutFolder(join(out, '.rankwise-ready'), saved(2), { 'a.csv': ['new'], 'b.csv': ['new'] });
  const whole = contents(join(out, '.rankwise-ready'));
  fs.renameSync(join(out, '.rankwise-ready', 'a.csv'), join(out, 'a.csv'));
  await checkOutFolder(out);
  t.deepEqual(contents(out), whole);
});

test('what would stop the save is found beforehand', async (t) => {
  for (const name of ['model.json', 'report.html', 'terms.csv']) {
    const out = scratchFolder(t);
    fs.writeFileSync(join(out, name), '{"mine": true}');
    await t.throwsAsync(checkOutFolder(out, /^terms\.csv$/), { message: new RegExp(`${name} is not from a Rankwise`) });
    await t.throwsAsync(checkOutFolder(join(out, name)), { message: /cannot write to .*not a directory/ });
    await t.throwsAsync(checkOutFolder(join(out, name, 'below')), { message: /cannot write to .*not a directory/ });
    t.deepEqual(fs.readdirSync(out), [name]);
  }
  const out = scratchFolder(t);
  await writeOutFolder(out, saved(1), { 'a.csv': ['old'] });
  fs.appendFileSync(join(out, 'a.csv'), ',my remark');
  await t.throwsAsync(checkOutFolder(out), { message: /a\.csv has been changed/ });
});

test('a file that appears during the fit is kept, and so are the results', async (t) => {
  const out = scratchFolder(t);
  fs.writeFileSync(join(out, 'a.csv'), 'mine');
  const { message } = await t.throwsAsync(writeOutFolder(out, saved(1), { 'a.csv': ['ours'] }));
  t.is(fs.readFileSync(join(out, 'a.csv'), 'utf8'), 'mine');
  t.is(contents(/the results are in (.*)/.exec(message)[1])['a.csv'], 'ours');
});
