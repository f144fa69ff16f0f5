import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const QUIET = [
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Starts the Chromium on PATH, and fails if there is none. The caller closes it. */
export function launchBrowser(extraArguments = []) {
  const executablePath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
    .find((file) => existsSync(file));
  if (!executablePath) {
    throw new Error('These tests need chromium on PATH. On Debian: apt-get install chromium.');
  }
  return chromium.launch({ executablePath, args: [...QUIET, ...extraArguments] });
}

/**
 * Opens a file from disk. `requests` gathers every address off the disk that the page asks for,
 * none of which is fetched; `errors` gathers console errors and uncaught exceptions.
 */
export async function openPage(browser, file, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1100, height: 900 }, ...options });
  const requests = [];
  const errors = [];
  await page.route(
    (url) => !['file:', 'data:', 'blob:'].includes(url.protocol),
    (route) => {
      requests.push(route.request().url());
      return route.abort();
    },
  );
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  await page.goto(pathToFileURL(file).href);
  return { page, requests, errors };
}

/** The width and height of every picture, in HTML or SVG. Rejects if one does not decode. */
export const decodeImages = (page) =>
  page.$$eval('img, image', (elements) =>
    Promise.all(
      elements.map(async (element) => {
        const image = new Image();
        image.src = element.getAttribute('src') ?? element.getAttribute('href');
        await image.decode();
        return [image.naturalWidth, image.naturalHeight];
      }),
    ),
  );
