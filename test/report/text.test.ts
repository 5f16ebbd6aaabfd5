import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import test from 'ava';
import fc from 'fast-check';
import picocolors from 'picocolors';
import { csvCell, csvText } from '../../src/data/write/csv.ts';
import { formatNumber, formatSeconds } from '../../src/report/cell-text.ts';
import { colorsFor } from '../../src/report/terminal/colors.ts';
import { ProgressDisplay } from '../../src/report/terminal/progress.ts';
import { renderText } from '../../src/report/terminal/text.ts';
import { until } from '../cli/command-line.ts';

const plain = picocolors.createColors(false);

/** RFC 4180. */
function parseCsv(text) {
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(/(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\n)/gy)) {
    rows.at(-1).push(quoted?.replaceAll('""', '"') ?? bare);
    if (end === '\n') rows.push([]);
  }
  return rows.slice(0, -1);
}

test('numbers are shown to five digits, and whole numbers in full', (t) => {
  const values = [0, 1234, 1234567, -98765.4, 1.23456789, 0.00123456, 1.5e-7, 2e20, Number.NaN];
  t.deepEqual(
    values.map((value) => formatNumber(value)),
    ['0', '1,234', '1,234,567', '-98,765', '1.2346', '0.0012346', '1.5e-7', '2e+20', ''],
  );
  t.is(formatNumber(0, 'probability'), '<2e-16');
  t.is(formatNumber(0.1234, 'percent'), '12.3%');
  t.deepEqual([0.123, 59.7, 7260].map(formatSeconds), ['0.12 s', '1 min 0 s', '2 h 1 min']);
});

test('a shown number is within its digits of the true one', (t) => {
  const close = (value) =>
    Math.abs(Number(formatNumber(value).replaceAll(',', '')) - value) <= 5.1e-5 * Math.abs(value);
  t.notThrows(() => fc.assert(fc.property(fc.double({ min: -1e300, max: 1e300, noNaN: true }), close), { seed: 1 }));
});

test('text that a spreadsheet would run gets an apostrophe, and other labels keep their spelling', (t) => {
  for (const formula of ['=1+1', '+A1', '-2+3', '@SUM(A1)', '\t=1', ' =1', '\r1']) {
    t.is(parseCsv(`${csvCell(formula)}\n`)[0][0], `'${formula}`);
  }
  for (const label of ['-1', '+2.5', '-', '038', 'carrier=AA', '(intercept)']) t.is(csvCell(label), label);
  t.is(csvCell('a;=1+1'), '"a;=1+1"');
});

test('any cells come back from CSV as they were, but for that apostrophe', (t) => {
  const label = fc.string({ unit: fc.constantFrom(...'a1,;"\n\r =-é') });
  const cell = fc.oneof(label, fc.double({ noNaN: true, noDefaultInfinity: true }));
  const same = (text, given) =>
    typeof given === 'number' ? Number(text) === given : [given, `'${given}`].includes(text);
  const holds = (rows) => {
    const [, ...read] = parseCsv([...csvText(['a', 'b'], rows)].join(''));
    return read.length === rows.length && rows.every((row, i) => row.every((given, j) => same(read[i][j], given)));
  };
  t.notThrows(() => fc.assert(fc.property(fc.array(fc.tuple(cell, cell)), holds), { seed: 1 }));
});

test('a row that is one empty cell is not a blank line', (t) => {
  t.is([...csvText(['p'], [[Number.NaN], [1]])].join(''), 'p\n""\n1\n');
});

test('tables line up, also with wide characters, and names cannot steer the terminal', async (t) => {
  const rows = [
    ['東京', 1.5],
    ['a\x1b[2J', -20],
  ];
  const text = await renderText('Fit', [{ kind: 'table', columns: ['term', 'b'], rows }], plain);
  t.is(text, 'Fit\n\nterm            b\n東京          1.5\na\\u001b[2J  -20\n');
});

test('a long table is cut, and says so', async (t) => {
  const rows = Array.from({ length: 100 }, (_, i) => [i]);
  t.regex(await renderText('Fit', [{ kind: 'table', columns: ['i'], rows }], plain), /\n59\n… and 40 more rows/);
});

test.serial('colour is for terminals, unless NO_COLOR is set', (t) => {
  const before = process.env;
  t.teardown(() => {
    process.env = before;
  });
  const isColoured = (env, isTTY) => {
    process.env = env;
    return colorsFor({ isTTY }).isColorSupported;
  };
  t.true(isColoured({}, true));
  t.false(isColoured({ CI: 'true' }, false));
  t.false(isColoured({ NO_COLOR: '1' }, true));
});

function recordingStream(isTTY, columns = 160) {
  const stream = {
    isTTY,
    columns,
    text: '',
    write(text) {
      stream.text += text;
    },
  };
  return stream;
}

test.serial('a terminal gets a bar with the phase, the time left and the objective', async (t) => {
  process.env.TERM = 'xterm';
  const stream = recordingStream(true);
  const display = new ProgressDisplay(stream);
  display.update({ phase: 'fitting', done: 0, total: 10 });
  display.update({ phase: 'fitting', done: 5, total: 10, objective: 12.5 });
  await until(() => stream.text.includes('fitting'));
  display.stop();
  t.regex(stream.text, /fitting .*█{12}.*░{12} 5\/10, at most [\d.]+ s left, objective 12.5/);
});

test.serial('a narrow terminal gets the objective whole or not at all', async (t) => {
  process.env.TERM = 'xterm';
  for (const [columns, ending] of [
    [80, / at most 1.0 s left, objective 1,234,567.89$/],
    [72, / at most 1.0 s left$/],
  ]) {
    const stream = recordingStream(true, columns);
    const display = new ProgressDisplay(stream);
    for (const done of [1, 399])
      display.update({ phase: 'fitting start 1 of 5', done, total: 400, objective: 1234567.891 });
    await until(() => stream.text.includes('fitting'));
    display.stop();
    t.regex(stripVTControlCharacters(stream.text).split('\r')[0], ending);
  }
});

test.serial('a log gets occasional plain lines', async (t) => {
  const stream = recordingStream(false);
  const display = new ProgressDisplay(stream, 5);
  for (let done = 0; done <= 500; done++)
    display.update({ phase: 'reading', done, total: 1000, counts: 'work', objective: 1, error: 0.00123 });
  await until(() => stream.text !== '');
  display.stop();
  const said = stream.text;
  await sleep(30);
  t.regex(said, /^(reading: 50%, about [\d.]+ s left, error 1.2e-3\n){1,3}$/);
  t.is(stream.text, said);
});
