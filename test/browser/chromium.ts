import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** The browser that CHROMIUM names, or else the one on PATH. */
export function launchChromium() {
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome'].map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!executablePath) throw new Error('install Chromium, or name it in CHROMIUM');
  return chromium.launch({ executablePath, args: QUIET });
}

/** Opens a file with the network off. `incidents` lists whatever it requests, logs or throws. */
export async function openOffline(browser, path, width = 1000) {
  const context = await browser.newContext({ offline: true, viewport: { width, height: 800 } });
  const page = await context.newPage();
  const url = pathToFileURL(path).href;
  const incidents = [];
  page.on('request', (request) => request.url() === url || incidents.push(`request for ${request.url()}`));
  page.on('console', (message) => incidents.push(message.text()));
  page.on('pageerror', (error) => incidents.push(error.message));
  await page.goto(url);
  return { page, incidents };
}

/** Labels that stick out of their figure or lie on one another. */
export function misplacedLabels(page) {
  return page.$$eval('svg', (figures) =>
    figures.flatMap((figure) => {
      const frame = figure.getBoundingClientRect();
      const labels = [...figure.querySelectorAll('text')].map((text) => [
        text.textContent,
        text.getBoundingClientRect(),
      ]);
      return labels.flatMap(([name, a], i) => {
        if (!name) return [];
        if (a.left < frame.left - 4 || a.right > frame.right + 4) return `${name} sticks out`;
        const under = labels
          .slice(0, i)
          .find(
            ([other, b]) =>
              other && a.left < b.right && b.left < a.right && a.top + 3 < b.bottom && b.top + 3 < a.bottom,
          );
        return under ? `${name} lies on ${under[0]}` : [];
      });
    }),
  );
}
