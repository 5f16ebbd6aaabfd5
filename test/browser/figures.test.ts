import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { renderPage } from '../../src/report/html/page.ts';
import { scratchFolder } from '../cli/command-line.ts';
import { launchChromium, misplacedLabels, openOffline } from './chromium.ts';

const browser = await launchChromium();
test.after.always(() => browser.close());

async function show(t, blocks, text = 'A fit', width = undefined) {
  const path = join(scratchFolder(t), 'report.html');
  const ranks = [
    { computing: 3, waiting: 1 },
    { computing: 1, waiting: 3 },
  ];
  writeFileSync(path, renderPage({ title: text, command: text, warnings: [text], blocks, ranks, footer: text }));
  return openOffline(browser, path, width);
}

function everyBlock(name, values) {
  const titled = { title: name, caption: name };
  const labels = values.map(() => name);
  const series = ['line', 'points'].map((mark) => ({ mark, x: values, y: values, label: name }));
  return [
    { kind: 'facts', title: name, entries: [[name, name]] },
    { kind: 'table', ...titled, columns: [name, 'value'], rows: values.map((value) => [name, value]) },
    { kind: 'chart', ...titled, x: { label: name }, y: { label: name }, series, guides: [{ y: 2, label: name }] },
    { kind: 'chart', ...titled, x: { label: name, log: true }, y: { label: name, log: true }, series },
    {
      kind: 'intervals',
      ...titled,
      axis: name,
      rows: values.map((estimate) => ({ label: name, estimate, low: 0, high: 2 * estimate })),
    },
    { kind: 'bars', ...titled, axis: name, panels: [{ title: name, labels, values }] },
    { kind: 'profiles', ...titled, components: [name], modes: [{ name, labels, values: [values] }] },
  ];
}

test('names are shown as text wherever they appear', async (t) => {
  const name = `"'></title></svg><img src=x><script>document.title='ran'</script>&lt;`;
  const { page, incidents } = await show(t, everyBlock(name, [1, 2, 3]), name);
  t.is(await page.title(), name);
  t.is(await page.locator('script, img').count(), 0);
  t.is(await page.locator('td').first().textContent(), name);
  t.is(await page.locator('svg').first().getAttribute('aria-label'), name);
  t.true((await page.locator('svg text').allTextContents()).includes(name));
  t.deepEqual(incidents, []);
});

test('awkward numbers give a tidy figure', async (t) => {
  const awkward = [[], [0], [5, 5], [Number.NaN, 1, Infinity], [-3, 1e-12, 1e12], [123456.1, 123456.2], [1e-7, 3e-7]];
  for (const values of awkward) {
    const { page, incidents } = await show(t, everyBlock('a name', values));
    t.deepEqual([...incidents, ...(await misplacedLabels(page))], [], String(values));
    t.notRegex(await page.content(), /NaN|undefined|Infinity/, String(values));
  }
});

test("each rank's bar is as long as its time", async (t) => {
  const { page } = await show(t, []);
  const widths = await page.$$eval('[aria-label=bar] rect', (bars) => bars.map((bar) => bar.getBBox().width));
  t.deepEqual(
    widths.map((width) => Math.round((3 * width) / widths[0])),
    [3, 1, 1, 3],
  );
});

test('the page fits a phone', async (t) => {
  const { page } = await show(t, everyBlock('a_rather_long_name_of_a_column=and_its_level', [1, 2]), 'A fit', 380);
  t.is(await page.evaluate(() => document.documentElement.scrollWidth), 380);
});

test('every tick of a logarithmic axis has its label', async (t) => {
  const series = [{ mark: 'line', x: [1, 30], y: [1, 2] }];
  const { page } = await show(t, [
    { kind: 'chart', title: 'Path', x: { label: 'x', log: true }, y: { label: 'y' }, series },
  ]);
  const labels = page.locator('[aria-label="x-axis tick label"]').first().locator('text');
  t.deepEqual(await labels.allTextContents(), ['1', '2', '5', '10', '20']);
});
