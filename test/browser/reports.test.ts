import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { exampleTable, ranks, rankwise, scratchFolder } from '../cli/command-line.ts';
import { launchChromium, misplacedLabels, openOffline } from './chromium.ts';

const browser = await launchChromium();
test.after.always(() => browser.close());

const LEVEL = '<img src=x>';

/** Each fit's flags, and the figures that its report must have. */
const REPORTS = {
  glm: ['--target late --features x,group --holdout 0.3', /confidence intervals/, /ROC/, /Calibration/],
  ridge: ['--target late --features x,group', /Cross-validation/, /Residuals/],
  admm: ['--target late --features x,group --l1 30,3,0.3 --holdout 0.3', /Convergence/, /path/i, /Precision.*recall/],
  pca: ['--components 3', /Scree/, /loadings/, /Scores/],
  cp: ['--modes x,group,late --components 2 --starts 1', /Factors by mode/],
};

for (const [method, [flags, ...figures]] of Object.entries(REPORTS)) {
  test.serial(`the report of ${method} opens offline, with its figures and with labels as text`, async (t) => {
    const folder = scratchFolder(t);
    writeFileSync(
      join(folder, 'data.csv'),
      exampleTable(300).replaceAll(',b,', `,${LEVEL},`).replaceAll(',a,', ',0a,'),
    );
    const { status, stderr } = await rankwise(folder, [
      method,
      'data.csv',
      ...flags.split(' '),
      ...ranks(2),
      '--out',
      'model',
    ]);
    t.is(status, 0, stderr);
    const { page, incidents } = await openOffline(browser, join(folder, 'model', 'report.html'));
    const captions = (await page.locator('figure:has(svg) figcaption').allTextContents()).join('\n');
    for (const figure of [...figures, /Time on each rank/]) t.regex(captions, figure);
    t.true((await page.locator('main').textContent()).includes(LEVEL));
    t.is(await page.locator('img').count(), 0);
    t.deepEqual([...incidents, ...(await misplacedLabels(page))], []);
  });
}
