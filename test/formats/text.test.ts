import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { BoldhubError } from '../../src/errors/boldhub-error.js';
import { parseJson, readJsonObject, writeJson } from '../../src/formats/json.js';
import { decodeText, MAX_TEXT_BYTES, readText } from '../../src/formats/text.js';
import { temporaryFolder } from '../support/folders.js';

describe('text', () => {
  const utf32 = (text) => Buffer.from(Uint32Array.from([...text], (c) => c.codePointAt(0)).buffer);
  it.each([
    ['UTF-8', (text) => Buffer.from(text)],
    ['UTF-16LE', (text) => Buffer.from(text, 'utf16le')],
    ['UTF-16BE', (text) => Buffer.from(text, 'utf16le').swap16()],
    ['UTF-32LE', utf32],
    ['UTF-32BE', (text) => utf32(text).swap32()],
  ])('decodes %s with or without a mark', (_, encode) => {
    for (const mark of ['', '\uFEFF']) {
      const decoded = decodeText(encode(`${mark}site\r\nZürich 🧠\ra\r\r\nb\r\rc\n`), 'f');
      expect(decoded).toEqual({ text: 'site\nZürich 🧠\na\nb\n\nc\n', warnings: [] });
    }
  });

  it('falls back on Windows-1252, and says so', () => {
    const { text, warnings } = decodeText(Buffer.of(0x5a, 0xfc, 0x80), 'f');
    expect([text, warnings]).toEqual(['Zü€', [expect.stringContaining('Windows-1252')]]);
  });

  it('refuses binary, oversized and missing files', async () => {
    const folder = temporaryFolder({ zipped: gzipSync('a\tb\n1\t2\n'), large: '' });
    truncateSync(join(folder, 'large'), MAX_TEXT_BYTES + 1);
    await expect(readText(join(folder, 'zipped'))).rejects.toThrow(/not compressed/);
    await expect(readText(join(folder, 'large'))).rejects.toThrow(/64 MiB/);
    await expect(readText(join(folder, 'absent'))).rejects.toHaveProperty('code', 'missing-input');
  });
});

describe('JSON', () => {
  it.each([
    ['{\n"a": 1\n"b": 2}', /Line 3 .* comma expected/],
    ['{\n"a": 1,\n}', /Line 3/],
    ['{"a": {"b": 1,\n"b": 2}}', /Line 2 gives "b" a second/],
    [' ', /empty/],
    ['['.repeat(1e5), /nested/],
  ])('explains mistake %#', (text, message) => {
    expect(() => parseJson(text, 'f')).toThrow(message);
  });

  it("allows a key repeated with the same value, and Python's NaN", () => {
    const text = '{"a": [1], "a": [1.0], "b": NaN, "c": "\\" NaN", "d": -Infinity}';
    expect(parseJson(text, 'f')).toEqual({ a: [1], b: null, c: '" NaN', d: null });
  });

  it('reads what it wrote, and wants an object', async () => {
    const file = join(temporaryFolder(), 'a.json');
    await writeJson(file, { RepetitionTime: 0.72 });
    expect(await readJsonObject(file)).toEqual({ RepetitionTime: 0.72 });
    await writeJson(file, [1]);
    await expect(readJsonObject(file)).rejects.toThrow(/Found a list/);
  });

  it('agrees with JSON.parse, or gives one of our errors', () => {
    const noise = fc.constantFrom(...'"\\{}[],:\n\t\v\u00a0\u2028-0e.', '');
    const property = fc.property(fc.json(), fc.nat(), noise, (json, seed, extra) => {
      expect(parseJson(json, 'f')).toEqual(JSON.parse(json));
      const at = seed % (json.length + 1);
      try {
        parseJson(json.slice(0, at) + extra + json.slice(at), 'f');
      } catch (error) {
        expect(error).toBeInstanceOf(BoldhubError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});
