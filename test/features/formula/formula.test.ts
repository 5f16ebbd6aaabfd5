import { readFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { RankwiseError } from '../../../src/errors.ts';
import { applyPipeline } from '../../../src/features/apply-pipeline.ts';
import { deparse } from '../../../src/features/formula/syntax/deparse.ts';
import { parse } from '../../../src/features/formula/syntax/parse.ts';
import { loadDesign } from '../../../src/features/load-design.ts';
import { termMoments } from '../../../src/features/moments.ts';
import { runInProcess } from '../../../src/runtime/in-process.ts';
import { fileOf } from '../../data/files/scratch-folder.ts';
import { column, expanded, load } from '../designs.ts';

const shops = fileOf(
  `y,x,n,firm,year,town
1,2,4,b,2010,R&D
0,0,5,a,2011,north
3,-1,3,c,2010,north
NA,0,1,d,2011,south
2,4,2,a,2010,south
0,1,0,b,2011,R&D
`,
  'shops.csv',
);
const asGlm = { missing: 'drop', reference: true };
const designOf = (formula, more = {}) => load(shops, { ...asGlm, formula, ...more });

async function apply(pipeline, file, options = {}) {
  const [applied] = await runInProcess(2, async (comm) => {
    const { design, warnings } = await applyPipeline(comm, JSON.parse(JSON.stringify(pipeline)), file, options);
    return { warnings, rows: await expanded(comm, design) };
  });
  return applied;
}

test('terms have the names of the interface', async (t) => {
  const { terms } = await designOf('y ~ factor(year) * log(n+1) + poly(x,2) + I(x^2) + I(x>0)');
  t.deepEqual(terms, [
    'year=2011',
    'log(n + 1)',
    'poly(x, 2)1',
    'poly(x, 2)2',
    'I(x^2)',
    'I(x > 0)=TRUE',
    'year=2011:log(n + 1)',
  ]);
});

test('a factor times a number, or another factor, stays one column of codes', async (t) => {
  await runInProcess(2, async (comm) => {
    const { train } = await loadDesign(comm, shops, { formula: '~ firm:x + firm:town', reference: false });
    t.deepEqual(train.numeric, []);
    t.like(train.categorical, [
      { name: 'firm:x', multiplied: true },
      { name: 'firm:town', firstTerm: 4 },
    ]);
    // The column of firm b is 2, 0, 0, 0, 0, 1.
    const { mean, deviation } = await termMoments(comm, train);
    t.true(Math.abs(mean[1] - 0.5) + Math.abs(deviation[1] - Math.sqrt(5 / 6 - 0.25)) < 1e-14);
    train.release();
  });
});

test('the dot is every column that has no other use', async (t) => {
  const { terms } = await designOf('log(y + 1) ~ . - town | firm', { weights: 'n', drop: ['year'] });
  t.deepEqual(terms, ['x']);
});

test('absorbed and cluster columns have just the levels of the fitted rows, whatever else they are', async (t) => {
  const { train, pipeline, terms } = await designOf('y ~ year | firm + town^year', { cluster: ['year', 'firm'] });
  t.deepEqual(terms, ['year']);
  t.like(pipeline.absorbed, [{ name: 'firm', levels: ['a', 'b', 'c'] }, { name: 'town^year' }]);
  t.like(train[1], { x: [2011], absorbed: ['a', 'north^2011'], clusters: ['2011', 'a'] });
  const { rows, warnings } = await apply(pipeline, shops);
  t.deepEqual(column(rows, 'incomplete'), [0, 0, 0, 1, 0, 0]);
  t.regex(warnings[0], /in 1 row, column "firm" has an unseen level, such as "d"/);
});

test('cbind gives proportions, trials and weights, and offsets add up', async (t) => {
  const { train } = await designOf('cbind(y, n - y) ~ offset(x) + offset(2 * n)', {
    targetKind: 'class',
    weights: 'abs(x)',
    offset: 'log(year)',
  });
  t.like(train[0], { target: 0.25, trials: 4, weights: 8, offset: Math.log(2010) + 2 + 8 });
  t.like(train[4], { target: 0, trials: 0, weights: 0 });
});

test('a reference level is chosen for a column, a factor() of it, or the classes', async (t) => {
  const referenceLevels = { firm: 'b', year: '2011', town: 'south' };
  const { terms, pipeline } = await designOf('town ~ firm + year + factor(year)', {
    referenceLevels,
    targetKind: 'classes',
  });
  t.deepEqual(terms, ['firm=a', 'firm=c', 'firm=d', 'year', 'year=2010']);
  t.deepEqual(pipeline.target.classes, ['south', 'R&D', 'north']);
  const allLevels = await load(shops, { target: 'x', features: ['town', 'firm'], referenceLevels: { town: 'north' } });
  t.deepEqual(allLevels.terms.slice(0, 3), ['town=R&D', 'town=south', 'firm=a']);
});

test('a value that is not finite is refused only in a row that would be fitted', async (t) => {
  await t.throwsAsync(designOf('y ~ log(abs(x))'), {
    message: /shops.csv, line 3: log\(abs\(x\)\) is infinite, as x is 0/,
  });
  await t.throwsAsync(designOf('y ~ sqrt(x)'), { message: /line 4: sqrt\(x\) is not a number, as x is -1/ });
  t.is((await designOf('y ~ log(abs(x))', { where: 'firm != "a"' })).train.length, 3);
  t.is((await designOf('y ~ ifelse(x > 0, log(x), 0)')).train.length, 5);
  t.is((await designOf('y ~ ifelse(x > 0, log(x), NA)')).train.length, 3);
});

test('means and polynomials are learnt without the held-out rows', async (t) => {
  const { train } = await load(shops, { formula: 'x ~ I(n - mean(n))', holdout: 0.4 });
  t.true(train.length < 6 && Math.abs(train.reduce((sum, { x }) => sum + x[0], 0)) < 1e-12);
});

for (const [target, values] of Object.entries({
  'town==R&D': [1, 0, 0, 0, 0, 1],
  'town=north': [0, 1, 1, 0, 0, 0],
  'town==firm': [0, 0, 0, 0, 0, 0],
  'x>0 & town=="south"': [0, 0, 0, 0, 1, 0],
  'year==2010 | n<1': [1, 0, 1, 0, 1, 1],
  'x>n': [0, 0, 0, 0, 1, 1],
  'firm %in% c("a", "d")': [0, 1, 0, 1, 1, 0],
  '2*x - n': [0, -5, -5, -1, 6, 2],
})) {
  test(`the target ${target}`, async (t) =>
    t.deepEqual(column((await load(shops, { target, features: [] })).train, 'target'), values));
}

test("a mistake has a caret under it, and the nearest column's name", async (t) => {
  const { message } = await t.throwsAsync(designOf('y ~ x + log(yeer)'));
  t.regex(message, /has no column "yeer"; did you mean "year"\?\n {2}y ~ x \+ log\(yeer\)\n {14}\^$/);
});

for (const [formula, message, more] of [
  ['y ~ x +', /missing here/],
  ['y ~ (x + n', /never closed/],
  ['y x', /operator is missing/],
  ['y + x', /as in y ~ a \+ b/],
  ['y ~ 2*x', /put arithmetic in I\(\)/],
  ['y ~ x + (1 | firm)', /no random effects/],
  ['y ~ constructor(x)', /there is no function constructor/],
  ['y ~ log(town)', /numbers are needed here, but town holds "R&D"/],
  ['y ~ poly(year, 2)', /just 2 distinct values/],
  ['y ~ x:offset(n)', /by itself/],
  ['y ~ y', /is the target/],
  ['cbind(y, n) ~ x', /binomial/],
  ['cbind(x, n) ~ 1', /line 4: "x" is -1/, { targetKind: 'class' }],
  [
    'y ~ firm',
    /no fitted row has "d" in column "firm"; its levels are "a", "b", "c"/,
    { referenceLevels: { firm: 'd' } },
  ],
  ['y ~ x', /no factor "x"/, { referenceLevels: { x: '1' } }],
  ['y ~ firm * town', /"firm:town" alone makes 4 terms/, { maxTerms: 7 }],
  ['y ~ x', /leave out `target`/, { target: 'y' }],
  [`y ~ ${'('.repeat(200)}x${')'.repeat(200)}`, /nested over 100/],
  [`y ~ I(x${'+x'.repeat(50_000)})`, /over 500 operations/],
  [`y ~ x${':x'.repeat(50_000)}`, /nested over 200/],
  [`y ~ (${Array.from({ length: 40 }, (_, k) => `I(x^${k})`).join('+')})^40`, /too many terms/],
]) {
  test(`${formula.slice(0, 30)} is refused: ${message}`, (t) =>
    t.throwsAsync(designOf(formula, more), { message, instanceOf: RankwiseError }));
}

test('a sum may have many thousands of terms', async (t) => {
  t.deepEqual((await designOf(`y ~ x${' + n - n'.repeat(20_000)}`)).terms, ['x']);
});

test('any text is parsed or refused, and what is parsed is written out as text that parses the same', (t) => {
  const piece = fc.constantFrom(
    ...'x|`a b`|"q\\""|1|.5e3|NA|(|)|log(|,|k=|+|-|*|^|:|!|<|==|&|~|%in%| |\\|é|`'.split('|'),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 9 }), (pieces) => {
      let text: string;
      try {
        text = deparse(parse(pieces.join(''), 'where').expression, true);
      } catch (error) {
        return error instanceof RankwiseError;
      }
      return deparse(parse(text, 'where').expression, true) === text;
    }),
    { seed: 1, numRuns: 5000 },
  );
  t.pass();
});

test('the sample of a version 2 pipeline encodes as it did, and is refused when damaged', async (t) => {
  const saved = JSON.parse(readFileSync(new URL('../samples/pipeline-2.json', import.meta.url), 'utf8'));
  // It was learnt from the shops for y ~ town * scale(n) + offset(x) | firm. There n has mean 2.5 and variance 3.5.
  const { rows } = await apply(saved, fileOf('firm,n,town,x\nc,6,south,7\n'));
  const scaled = 3.5 / Math.sqrt(3.5);
  t.like(rows[0], { x: [0, 1, scaled, 0, scaled], offset: 7, absorbed: ['c'] });
  for (const damage of [{ derived: {} }, { absorbed: [null] }, { formula: { ...saved.formula, variables: [] } }]) {
    await t.throwsAsync(apply({ ...saved, ...damage }, shops), { message: /is damaged/ });
  }
});
