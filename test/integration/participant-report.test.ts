import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { html } from '../../src/formats/html.js';
import { encodePng, pngDataUri } from '../../src/formats/png.js';
import { renderPage } from '../../src/report/page.js';
import { renderParticipantPage } from '../../src/report/participant-page.js';
import { exampleRun, markupOf } from '../report/example-run.js';
import { decodeImages, launchBrowser, openPage } from '../support/browser.js';
import { runCli } from '../support/cli.js';
import { temporaryFolder } from '../support/folders.js';
import { rowsOf, runFile, tinyStudy } from '../support/study.js';

let browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser?.close());

const openMarkup = (markup) =>
  openPage(browser, join(temporaryFolder({ 'page.html': markup }), 'page.html'));

test('the command’s report opens from disk, whole and with the run’s numbers', async () => {
  const output = temporaryFolder();
  const study = await tinyStudy({ participantCount: 1 });
  const result = await runCli([study, output, 'participant', '--fd-threshold', '0.4']);
  expect(result.exitCode, result.stderr).toBe(0);
  const { page, requests, errors } = await openPage(browser, join(output, 'sub-01.html'));

  expect(await page.locator('svg[aria-label^="Slices"]').count()).toBe(5);
  expect((await decodeImages(page)).length).toBeGreaterThan(5 * 4 + 6);
  const [quality] = rowsOf(runFile(output, 'qc.tsv'));
  expect((await page.locator('.tiles .value').allTextContents()).slice(0, 2)).toEqual([
    `${Number(quality.mean_fd).toFixed(3)} mm`,
    `${quality.num_retained_volumes} of 101`,
  ]);
  expect(await page.locator('.methods').textContent()).toContain('above 0.4 mm');
  const clipped = await page.$$eval('svg text', (labels) =>
    labels
      .filter((label) => {
        const [own, all] = [label, label.ownerSVGElement].map((e) => e.getBoundingClientRect());
        return own.left < all.left || own.right > all.right || own.bottom > all.bottom;
      })
      .map((label) => label.textContent),
  );
  expect({ clipped, requests, errors }).toEqual({ clipped: [], requests: [], errors: [] });
});

test('markup in users’ text stays text', async () => {
  const marked = (place) => `"></svg><u>${place}</u>&lt;`;
  const run = {
    ...exampleRun({ regressorNames: [marked('column')] }),
    entities: { space: marked('space') },
    warnings: [marked('warning')],
    fallbacks: [marked('fallback')],
    parcels: { atlas: marked('atlas'), parcelCount: 9, coveredCount: 8, minCoverage: 0.5 },
  };
  const section = markupOf(run);
  const { page, requests, errors } = await openMarkup(
    renderParticipantPage({
      label: marked('label'),
      version: '1.2.3',
      sections: ['first', 'second'].map((name) => ({ name: marked(name), html: section })),
      failures: [{ name: marked('failed'), message: marked('path') }],
    }),
  );
  expect(await page.locator('u').count()).toBe(0);
  const text = await page.locator('body').textContent();
  for (const place of 'column space warning fallback atlas label first failed path'.split(' ')) {
    expect(text).toContain(marked(place));
  }
  await page.locator('nav a').last().click();
  expect(await page.locator(':target h2').textContent()).toBe(marked('second'));
  expect({ requests, errors }).toEqual({ requests: [], errors: [] });
});

test('a browser reads our PNGs pixel for pixel', async () => {
  const colours = Uint8Array.from({ length: 18 }, (_, at) => 13 * at);
  const pngs = [encodePng(3, 2, Uint8Array.of(0, 1, 2, 3, 4, 5), colours)];
  const body = pngs.map((png) => html`<img src="${pngDataUri(png)}" />`);
  const { page } = await openMarkup(renderPage({ title: 'Pictures', body }));
  const read = await page.$$eval('img', (images) =>
    images.map((image) => {
      const context = new OffscreenCanvas(3, 2).getContext('2d');
      context.drawImage(image, 0, 0);
      return [...context.getImageData(0, 0, 3, 2).data].filter((_, at) => at % 4 < 3);
    }),
  );
  expect(read).toEqual([[...colours]]);
});

test('a script may hold a closing tag, and the test notices errors and broken pictures', async () => {
  const { page, errors } = await openMarkup(
    renderPage({
      title: 'Faults',
      body: html`<img src="data:image/png;base64,AAAA" />`,
      scripts: ['console.error("<!--<script></script>")', 'throw new Error("thrown")'],
    }),
  );
  expect(errors).toEqual(['<!--<script></script>', 'thrown']);
  await expect(decodeImages(page)).rejects.toThrow();
});
