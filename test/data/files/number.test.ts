import test from 'ava';
import fc from 'fast-check';
import { allocate } from '../../../src/linalg/memory/heap.ts';
import { lazyKernel } from '../../../src/linalg/memory/kernel.ts';
import { readBack, save } from '../table/read-back.ts';

const kernel = lazyKernel('scan/numbers');
const text = allocate(Uint8Array, 4096);
const result = allocate(Float64Array, 1);
const settings = { seed: 5, numRuns: Number(process.env.FUZZ_RUNS ?? 3000) };

function parse(input, point = '.') {
  text.set(Buffer.from(`${input}\n9999999999999999999`, 'latin1'));
  const length = kernel().decimal(text.byteOffset, point.charCodeAt(0), result.byteOffset);
  return { length, value: result[0] };
}

function readsAsJavaScript(input) {
  const [number = ''] = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?/i.exec(input) ?? [];
  const { length, value } = parse(input);
  return length === number.length && (length === 0 || Object.is(value, Number(number)));
}

/** The exact decimal text of the point halfway between a positive double and the next. */
function halfwayAbove(value) {
  const bits = new BigUint64Array(Float64Array.of(value).buffer)[0];
  const field = bits >> 52n;
  const odd = 2n * ((bits & (2n ** 52n - 1n)) + (field > 0n ? 2n ** 52n : 0n)) + 1n;
  const exponent = (field > 0n ? field : 1n) - 1076n;
  return exponent >= 0n ? [odd << exponent, 0n] : [odd * 5n ** -exponent, exponent];
}

test('the edges of the range and of the syntax are read as JavaScript reads them', (t) => {
  const inputs = `0 -0 +1 .5 5. -.5e1 . - +. e5 1e 1e+ 1.2.3 1e5e5 007 123456789012345 1234567890123456 0.00000000000001
    9007199254740993 1e22 1e23 1e308 1e309 1.7976931348623158e308 1.7976931348623159e308 4.9e-324 2.4703282292062327e-324
    2.4703282292062328e-324 2.2250738585072011e-308 1e-400 0e999 1e99999999999999999999 1e-99999999999999999999
    18446744073709551616 9999999999999999999e-343 0.${'0'.repeat(1200)}1e1201 ${'9'.repeat(1500)}e-1823`;
  for (const input of inputs.split(/\s+/)) t.true(readsAsJavaScript(input), input);
});

test('any text is read as JavaScript reads its leading number', (t) => {
  const anyText = fc.string({ unit: fc.constantFrom(...'00123456789955..-+eE,/:\xff '), maxLength: 30, size: 'max' });
  const printed = fc
    .tuple(fc.double({ noNaN: true }), fc.integer({ min: 1, max: 25 }))
    .map(([value, digits]) => value.toPrecision(digits));
  const fixed = fc
    .tuple(fc.integer(), fc.integer({ min: 0, max: 12 }), fc.integer({ min: 0, max: 18 }))
    .map(([value, shift, decimals]) => (value / 10 ** shift).toFixed(decimals));
  const scientific = fc.stringMatching(/^-?\d{1,2}\.?\d{0,14}[eE][-+,][0-3][\d:]\d?$/);
  t.notThrows(() => fc.assert(fc.property(fc.oneof(anyText, printed, fixed, scientific), readsAsJavaScript), settings));
});

test('values at and beside the halfway points round correctly', (t) => {
  const doubles = fc.oneof(
    fc.double({ min: 0, max: 1e308, noNaN: true }),
    fc.double({ min: 1e10, max: 1e22, noNaN: true }),
  );
  const property = fc.property(doubles, (value) => {
    const [digits, power] = halfwayAbove(value);
    const beside = [-1n, 1n].map((step) => `${digits * 10n ** 40n + step}e${power - 40n}`);
    return [`${digits}e${power}`, ...beside].every(readsAsJavaScript);
  });
  t.notThrows(() => fc.assert(property, settings));
});

test('the decimal mark can be a comma', (t) => {
  t.deepEqual(parse('-12,75;3', ','), { length: 6, value: -12.75 });
  t.deepEqual(parse('1,5e3', ','), { length: 5, value: 1500 });
  t.deepEqual(parse('1.5', ','), { length: 1, value: 1 });
});

test('unsigned numbers stop at the first byte that is no digit, and never wrap around', (t) => {
  const property = fc.property(fc.stringMatching(/^\d{0,30}$/), fc.constantFrom(...' :/.\xff\x80'), (digits, next) => {
    text.set(Buffer.from(`${digits}${next}123456789`, 'latin1'));
    const length = kernel().unsigned(text.byteOffset, result.byteOffset);
    return length === digits.length && (Number(digits) < 1e18 ? result[0] === Number(digits) : result[0] >= 1e18);
  });
  t.notThrows(() => fc.assert(property, settings));
});

test('a column of doubles written in full is read as JavaScript reads it', async (t) => {
  const printed = fc.tuple(
    fc.integer(),
    fc.integer({ min: 1, max: 9999 }),
    fc.integer({ min: 0, max: 12 }),
    fc.integer({ min: 8, max: 24 }),
  );
  const cells = fc.sample(
    fc.oneof(
      printed.map(([a, b, shift, decimals]) => (a / b / 10 ** shift).toFixed(decimals)),
      printed.map(([a, b, shift]) => String(a / b / 10 ** shift)),
      fc.stringMatching(/^-?\d{0,9}\.0{0,4}\d{12,20}$/),
      // As near to halfway between two doubles as 19 digits come.
      fc
        .double({ min: 1, max: 9, noNaN: true })
        .map((value) => String(halfwayAbove(value)[0]).slice(0, 19).replace(/./, '$&.')),
    ),
    settings,
  );
  const { rows } = await readBack(save(`x\n${cells.join('\n')}\n`), { numbers: ['x'], decimal: '.' });
  t.is(
    cells.find((cell, row) => rows[row][0] !== Number(cell)),
    undefined,
  );
  for (const cell of ['0.12345678901234567x', '0.1x345678901234567890', '1-.234567890123456789']) {
    await t.throwsAsync(readBack(save(`x\n1.5\n${cell}\n`), { numbers: ['x'] }), { message: /line 3/ });
  }
});
