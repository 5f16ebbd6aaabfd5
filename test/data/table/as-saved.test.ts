// One table, written as people and their programs save it.
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { readBack, save } from './read-back.ts';

const NAMES = ['city', 'price', 'units', 'sold'];
const ROWS = [
  ['Zürich', 1234.5, 12000, 1],
  ['São Paulo', -15.25, 3400, 0],
  ['Zürich', 99, 150, 1],
  ['Oslo', 2500.75, null, 0],
  ['Oslo', 0.5, 98765, 1],
];
const lines = (delimiter, write = (cell) => cell ?? '') =>
  [NAMES, ...ROWS].map((row) => row.map((cell) => write(cell)).join(delimiter));
const textOf = (list, end = '\n') => list.join(end) + end;
const localised =
  (locale, quote = '') =>
  (cell) =>
    typeof cell === 'number' ? quote + cell.toLocaleString(locale) + quote : (cell ?? '');
const [header, ...body] = lines(',');
const clean = textOf(lines(','));

const QUIETLY = {
  clean,
  'with a byte-order mark': `\ufeff${clean}`,
  'in UTF-16 with tabs': Buffer.from(`\ufeff${textOf(lines('\t'), '\r\n')}`, 'utf16le'),
  'in Windows-1252': Buffer.from(clean, 'latin1'),
  'with decomposed accents': clean.normalize('NFD'),
  'in gzip': gzipSync(clean),
  'with returns for line ends': textOf(lines(','), '\r'),
  'with doubled returns': textOf(lines(','), '\r\r\n'),
  'with no last line end': clean.trimEnd(),
  'with pipes': textOf(lines('|')),
  'with every cell quoted': textOf(lines(',', (cell) => `"${cell ?? ''}"`)),
  'with padded cells': textOf(lines(' ,  ', (cell) => (typeof cell === 'string' ? `"${cell}"` : (cell ?? 'NA')))),
  'aligned with spaces': textOf(lines('   ', (cell) => (typeof cell === 'string' ? `"${cell}"` : (cell ?? 'NA')))),
  'with decimal commas': textOf(
    lines(';', (cell) => (typeof cell === 'number' ? String(cell).replace('.', ',') : (cell ?? ''))),
  ),
  'with German thousands': textOf(lines(';', localised('de-DE'))),
  'with French thousands': textOf(lines(';', localised('fr-FR'))),
  'with Swiss thousands': textOf(lines(';', localised('de-CH'))),
  'with quoted English thousands': textOf(lines(',', localised('en-US', '"'))),
  'with quoted decimal commas': textOf(lines(',', localised('de-DE', '"'))),
  'with a typographic minus': clean.replace('-', '−'),
  'with trailing commas': textOf(lines(','), ',\n'),
  'with trailing commas on the rows alone': `${header}\n${textOf(body, ',,\n')}`,
  'with a trailing comma on the header alone': `${header},\n${textOf(body)}`,
  'with blank rows': textOf(['', header, ' ', ...body.slice(0, 2), ',,,', '', ...body.slice(2), '"","","",""', '']),
  "with Excel's sep= line": `sep=;\n${textOf(lines(';'))}`,
  'with a comment below': `${clean}# end of export\n`,
};

const WITH_A_WARNING = {
  'under a title': [`Sales, by city\n\n${clean}`, /line 3: the table starts here.*`skip/],
  'under a title with many commas': [
    `Sales, prices, units, and outcomes, by city\n${clean}`,
    /line 2: the table starts here/,
  ],
  'under a padded title': [`Sales,,,\n,,,\n${clean}`, /line 3: the table starts here/],
  'under export details': [`Source,Shop\nRows,5\n${clean}`, /line 3: the table starts here/],
  'under the names of groups': [`Where,Money,,Outcome\n${clean}`, /line 2: the table starts here/],
  'under comments': [`# made by hand, twice, or so\n# rows: 5\n${clean}`, /line 3: the table starts here/],
  'in a code fence': [`\`\`\`csv\n${clean}\`\`\`\n`, /line 2: the table starts here/],
  'above its totals': [`${clean}Total,3819.5,114315,3\n\n`, /line 7: the last row holds totals/],
  "with R's row names": [textOf([header, ...body.map((row, index) => `"${index + 1}",${row}`)]), /one cell short/],
};

for (const [way, [content, warning]] of [
  ...Object.entries(QUIETLY).map(([key, value]) => [key, [value]]),
  ...Object.entries(WITH_A_WARNING),
]) {
  test(`a table ${way} reads as the clean one`, async (t) => {
    const file = save(content);
    for (const ranks of [1, 4]) {
      const { names, rows, warnings } = await readBack(file, {}, ranks);
      t.deepEqual({ names, rows }, { names: NAMES, rows: ROWS });
      t.is(warnings.length, warning ? 1 : 0);
      if (warning) t.regex(warnings[0], warning);
    }
  });
}

const HEADERS = {
  'rows of numbers have no header': ['1,2,3\n4,5,6\n7,8,9\n', ['V1', 'V2', 'V3'], 3],
  'a first row with empty cells is data, not a title': [
    ',,,4\n1,2,3,5\n2,7,4,6\n9,1,4,1\n',
    ['V1', 'V2', 'V3', 'V4'],
    4,
  ],
  'labels and numbers have no header': ['a,1.5\nb,2\na,3\n', ['V1', 'V2'], 3],
  'years are a header': ['country,2019,2020\nChad,5,7\nPeru,3,1\n', ['country', '2019', '2020'], 2],
  "pandas' default names are a header": ['0,1,2\n0.5,0.1,0.7\n0.3,0.9,0.2\n', ['0', '1', '2'], 2],
  'text over text is a header': ['who,what\nAda,tea\nBo,tea\n', ['who', 'what'], 2],
  'one column has a header': ['town\nNew York\nSan Jose\nRome\n', ['town'], 3],
  'one column may hold spaces and digits': [`area\n${'Region 1\nRegion 2\n'.repeat(4)}`, ['area'], 8],
  'a last run of rows named Total is data': [`g,x\n${'a,1\n'.repeat(400)}Total,1\nTotal,2\n`, ['g', 'x'], 402],
  'an unnamed index is a column': [',x\n0,5\n1,3\n', ['V1', 'x'], 2],
  'repeated names are numbered': ['x,x,x.1\n5,1,3\n', ['x', 'x.2', 'x.1'], 1],
  'a header is kept over rows that are mostly short': ['a,b,c,d\n1,2\n3,4\n5,6\n7,8,9,1\n', ['a', 'b', 'c', 'd'], 4],
  'a name may span lines': ['"net\nprice",n\n1,5\n', ['net\nprice', 'n'], 1],
};

for (const [behaviour, [content, names, count]] of Object.entries(HEADERS)) {
  test(behaviour, async (t) => {
    const read = await readBack(save(content), {}, 2);
    t.deepEqual([read.names, read.totalRows], [names, count]);
  });
}

test('flags overrule what is detected', async (t) => {
  t.deepEqual((await readBack(save('7,3\n1,2\n'), { header: true })).names, ['7', '3']);
  t.deepEqual((await readBack(save('a,b\nc,d\n'), { header: false })).rows, [
    ['a', 'b'],
    ['c', 'd'],
  ]);
  t.deepEqual((await readBack(save('p,q\n1,2\nx:y\n3:4\n'), { skip: 2, delimiter: ':' }, 3)).rows, [[3, 4]]);
});

test('a comma that may mean two things is refused until --decimal settles it', async (t) => {
  const file = save('x\ty\n1,234\t1\n5,678\t2\n');
  await t.throwsAsync(readBack(file), { message: /line 2: the comma in "1,234".*`decimal/ });
  t.is((await readBack(file, { decimal: ',' })).rows[0][0], 1.234);
  t.is((await readBack(file, { decimal: '.' })).rows[0][0], 1234);
  await t.throwsAsync(readBack(save('x\n1,5\n2,25\n')), { message: /line 1: .*`skip: 1.*`delimiter/ });
});

const DOUBTS = {
  'a point that may separate thousands': ['x;y\n1.234;1\n5.678;2\n', /"1.234".*`decimal/],
  'a quoted comma that may be a decimal mark': ['x,y\n"1,234",1\n"5,678",2\n', /line 2: .*"1,234".*`decimal/],
  'numbers with a currency': ['x,y\n$1.50,1\n$2,2\n$3,3\n', /"x" was read as categorical.*"\$1.50"/],
  'levels that differ in case': ['x,y\nOslo,1\nOSLO,2\n', /"OSLO" and "Oslo"/],
  'another code page': [Buffer.from('x,y\n\xcc\xee\xf1\xea\xe2\xe0,1\n', 'latin1'), /garbled.*`encoding/],
};

for (const [doubt, [content, warning]] of Object.entries(DOUBTS)) {
  test(`there is a warning for ${doubt}`, async (t) => {
    t.regex((await readBack(save(content), {}, 2)).warnings.join(), warning);
  });
}
