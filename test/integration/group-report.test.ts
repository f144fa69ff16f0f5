import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { renderGroupReport, renderStrategyComparison } from '../../src/report/group/page.js';
import { decodeImages, launchBrowser, openPage } from '../support/browser.js';
import { groupGrid, groupReportData } from '../support/group-report.js';
import { surfaceReportData } from '../support/surface-report.js';

let browser, folder;
let pageCount = 0;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'boldhub-group-report-'));
  browser = await launchBrowser(['--enable-unsafe-swiftshader']);
});

afterAll(async () => {
  await browser?.close();
  rmSync(folder, { recursive: true, force: true });
});

/** Runs `check` on a page, which must then have asked for nothing and logged no error. */
async function withPage(markup, check, { host = browser, ...options } = {}) {
  const file = join(folder, `${pageCount++}.html`);
  writeFileSync(file, markup);
  const { page, requests, errors } = await openPage(host, file, options);
  await check(page);
  await page.close();
  expect({ requests, errors }).toEqual({ requests: [], errors: [] });
}

const settled = (page) => page.waitForSelector('#viewer[aria-busy=false]');

/** Where the warm and the cool pixels of an element lie, as shares of its width. Null if none do. */
async function colourPlaces(page, locator, top = 1) {
  const png = (await locator.screenshot()).toString('base64');
  return page.evaluate(
    async ([png, top]) => {
      const image = new Image();
      image.src = `data:image/png;base64,${png}`;
      await image.decode();
      const [width, height] = [image.width, Math.floor(top * image.height)];
      const context = new OffscreenCanvas(width, height).getContext('2d');
      context.drawImage(image, 0, 0);
      const { data } = context.getImageData(0, 0, width, height);
      const [warm, cool] = [[], []];
      for (let at = 0; at < data.length; at += 4) {
        const [red, green, blue] = data.subarray(at, at + 3);
        if (red > blue + 80 && red > green) warm.push(((at / 4) % width) / width);
        if (blue > red + 80 && blue > green) cool.push(((at / 4) % width) / width);
      }
      const mean = (list) =>
        list.length > 100 ? list.reduce((a, b) => a + b) / list.length : null;
      return { warm: mean(warm), cool: mean(cool) };
    },
    [png, top],
  );
}

/** Leaves out the colour bar, which lies below the slices. */
const viewerColours = (page) => colourPlaces(page, page.locator('#viewer canvas'), 0.8);

async function expectStillsOnly(page) {
  expect(await page.isVisible('#viewer')).toBe(false);
  expect(await page.isVisible('#viewer-fallback')).toBe(true);
  expect(await page.locator('.clusters button:visible').count()).toBe(0);
  expect(await page.locator('svg[aria-label="Slices of z"]').isVisible()).toBe(true);
}

describe('the group report in Chromium', () => {
  it('sorts by unrounded numbers, with unknown ones last, by mouse and by keyboard', () =>
    withPage(renderGroupReport(groupReportData()), async (page) => {
      const order = async () => (await page.locator('.runs tbody a').allTextContents()).join(' ');
      await page.click('.runs button:has-text("Mean FD")');
      expect(await order()).toBe('sub-10 sub-2 sub-1 sub-11 sub-3');
      await page.keyboard.press('Enter');
      expect(await order()).toBe('sub-11 sub-1 sub-2 sub-10 sub-3');
      expect(await page.textContent('.runs [aria-sort=descending]')).toContain('Mean FD');
      for (const heading of ['Time left', 'Participant']) {
        await page.click(`.runs button:has-text("${heading}")`);
        expect(await order()).toBe('sub-1 sub-2 sub-3 sub-10 sub-11');
      }
      expect((await decodeImages(page)).length).toBeGreaterThan(20);
    }));

  it.each(['LAS', 'RAS'])('has left on the left in the viewer and the stills, for %s', (storage) =>
    withPage(renderGroupReport(groupReportData(groupGrid(storage))), async (page) => {
      await settled(page);
      expect(await page.isVisible('#viewer-fallback')).toBe(false);
      expect(await page.textContent('#viewer output')).toBe('(−36, 12, 18) mm: z = 6.0, survives');
      const axial = page.locator('svg[aria-label="Slices of z"] .slice image').last();
      const still = await colourPlaces(page, axial);
      expect(still.warm).toBeCloseTo(0.24, 1);
      expect(still.cool).toBeCloseTo(0.76, 1);

      // Only the axial slice through the right peak shows the warm cluster.
      await page.locator('tr[data-peak]').nth(1).click();
      await settled(page);
      expect(await page.textContent('#viewer output')).toBe('(36, −48, 18) mm: z = −5.0, survives');
      const { warm } = await viewerColours(page);
      const canvas = page.locator('#viewer canvas');
      const { width, height } = await canvas.boundingBox();
      expect(warm).toBeGreaterThan(0);
      const xAt = async (share) => {
        await canvas.click({ position: { x: share * width, y: 0.4 * height } });
        return parseFloat((await page.textContent('#viewer output')).slice(1).replace('−', '-'));
      };
      expect(Math.abs((await xAt(warm)) + 36)).toBeLessThan(4);
      expect(await xAt(warm + 0.12)).toBeGreaterThan(0);
    }),
  );

  it('draws nothing where nothing survives, until the threshold is lifted', () =>
    withPage(renderGroupReport(groupReportData()), async (page) => {
      await settled(page);
      await page.selectOption('#viewer select', {
        label: 'Weighted degree centrality: sexMVsF, z',
      });
      await settled(page);
      expect(await page.textContent('#viewer .caption')).toContain('No voxel survives');
      expect(await viewerColours(page)).toEqual({ warm: null, cool: null });
      await page.uncheck('#viewer input');
      await settled(page);
      expect(await viewerColours(page)).toEqual({
        warm: expect.any(Number),
        cool: expect.any(Number),
      });
    }));

  it('moves between analyses on different grids', () => {
    const data = groupReportData();
    data.analyses.push({ ...groupReportData(groupGrid('RAS')).analyses[0], name: 'task-film' });
    return withPage(renderGroupReport(data), async (page) => {
      await settled(page);
      await page.locator('.clusters button').last().press('Enter');
      await settled(page);
      expect(await page.getAttribute('#viewer optgroup:has(:checked)', 'label')).toBe('task-film');
      expect(await page.textContent('#viewer output')).toBe('(36, −48, 18) mm: z = −5.0, survives');
    });
  });

  it('draws and turns the cortex, on a page that has a volume too', () => {
    const data = groupReportData();
    data.analyses.push(surfaceReportData().analyses[0]);
    return withPage(renderGroupReport(data), async (page) => {
      const ready = () => page.waitForSelector('#surface-viewer[aria-busy=false]');
      const readout = () => page.textContent('#surface-viewer output');
      const canvas = page.locator('#surface-viewer .cortex');
      const warmPlace = async () => (await colourPlaces(page, canvas)).warm;
      await Promise.all([settled(page), ready()]);
      expect(await readout()).toBe('Left cortex, vertex 925: z = 6.0, survives');

      // The patch is at the front of the left hemisphere's lateral side.
      await canvas.press('Home');
      const lateral = await warmPlace();
      expect(lateral).toBeCloseTo(0.16, 1);
      await canvas.press('ArrowRight');
      expect(await warmPlace()).toBeGreaterThan(lateral + 0.005);
      await canvas.press('Home');
      const { x, y } = await canvas.boundingBox();
      await page.mouse.move(x + 100, y + 100);
      await page.mouse.down();
      await page.mouse.move(x + 414, y + 100, { steps: 3 });
      await page.mouse.up();
      expect(await warmPlace()).toBeNull();

      await page.locator('tr[data-place] button').last().click();
      await ready();
      expect(await readout()).toBe('(−10, 2, 2) mm: z = −5.0, survives');
      expect((await colourPlaces(page, page.locator('canvas.subcortex'))).cool).not.toBeNull();
      expect(await page.textContent('#viewer output')).toBe('(−36, 12, 18) mm: z = 6.0, survives');
    });
  });

  it('falls back to the stills without scripts', () =>
    withPage(renderGroupReport(groupReportData()), expectStillsOnly, { javaScriptEnabled: false }));

  it('falls back to the stills without WebGL', async () => {
    const host = await launchBrowser(['--disable-3d-apis']);
    try {
      await withPage(renderGroupReport(groupReportData()), expectStillsOnly, { host });
    } finally {
      await host.close();
    }
  });

  it('keeps markup in users’ text as text', async () => {
    const text = `"'></script></select><!--<u class="leak">x</u>`;
    const data = groupReportData();
    const [analysis] = data.analyses;
    Object.assign(data, { strategy: text, warnings: [text] });
    Object.assign(data.runs[0], {
      participant: text,
      run: text,
      link: text,
      excludedBecause: text,
    });
    Object.assign(data.strategies[0], { strategy: text, analysis: text, link: text });
    analysis.name = analysis.model.formula = analysis.qcFc.atlas = text;
    analysis.designs[0].columns[1] = analysis.designs[0].rowNames[0] = text;
    analysis.sample[0].summary = analysis.measures[0].contrasts[0].title = text;
    analysis.measures[0].contrasts[0].inference.cautions.push(text);
    analysis.measures[0].contrasts[1].name = text;
    await withPage(renderGroupReport(data), async (page) => {
      await settled(page);
      expect(await page.locator('.leak').count()).toBe(0);
      for (const place of ['#viewer .caption', '.runs', '.warning', '.methods', '.contrasts']) {
        expect(await page.textContent(place)).toContain(text);
      }
    });
    await withPage(renderStrategyComparison(data), async (page) => {
      expect(await page.locator('.leak').count()).toBe(0);
      expect(await page.textContent('.strategies a')).toBe(text);
    });
  });
});
