import { inflateSync } from 'node:zlib';

/** Reads what `encodePng` writes. `at(x, y)` is a pixel's RGB triple. */
export function decodePng(png) {
  const chunks = {};
  for (let at = 8; at < png.length; at += png.readUInt32BE(at) + 12) {
    const data = png.subarray(at + 8, at + 8 + png.readUInt32BE(at));
    chunks[png.toString('latin1', at + 4, at + 8)] = data;
  }
  const [width, height] = [chunks.IHDR.readUInt32BE(0), chunks.IHDR.readUInt32BE(4)];
  const rows = inflateSync(chunks.IDAT);
  const triple = (bytes, start) => [...bytes.subarray(start, start + 3)];
  const at = (x, y) => triple(chunks.PLTE, 3 * rows[y * (width + 1) + 1 + x]);
  return { width, height, at };
}

/** The pictures in some markup, in order, each with the box that it fills. */
export const picturesIn = (markup) =>
  [...String(markup).matchAll(/<image[^>]*>/g)].map(([tag]) => {
    const value = (name) => new RegExp(`\\s${name}="([^"]*)"`).exec(tag)[1];
    return {
      ...decodePng(Buffer.from(value('href').split(',')[1], 'base64')),
      box: Object.fromEntries(['x', 'y', 'width', 'height'].map((key) => [key, +value(key)])),
    };
  });

export const textsIn = (markup) =>
  [...String(markup).matchAll(/<text x="(.*?)" y="(.*?)"[^>]*>(.*?)<\/text>/g)].map(
    ([, x, y, text]) => ({ x: +x, y: +y, text }),
  );

/** The positions of the pixels whose colour passes a test. */
export function pixelsWhere({ width, height, at }, test) {
  const all = Array.from({ length: width * height }, (_, n) => [n % width, Math.floor(n / width)]);
  return all.filter(([x, y]) => test(at(x, y)));
}

export const isWarm = ([red, , blue]) => red > blue;
export const isCool = ([red, , blue]) => blue > red;
