import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, deflateRawSync, gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { BLOCK_BYTES, deflateBlock } from '../../src/formats/gzip/deflater.js';
import { endStream, openStream, StreamPart } from '../../src/formats/gzip/writer.js';
import { temporaryFolder } from '../support/folders.js';

const file = join(temporaryFolder(), 'data.gz');

/** zlib checks the codes, the checksum and the length as it reads. */
function expectRoundTrip(pieces) {
  const descriptor = openSync(file, 'w');
  const stream = openStream(descriptor, true);
  const part = new StreamPart(stream);
  pieces.forEach((piece, index) => {
    part.add(piece);
    if (index % 2) part.write();
  });
  part.write();
  endStream(stream);
  closeSync(descriptor);
  expect(gunzipSync(readFileSync(file)).equals(Buffer.concat(pieces))).toBe(true);
}

it('gives back any mixture of repeats and other bytes', () => {
  const repeats = fc
    .tuple(fc.uint8Array({ minLength: 1, maxLength: 5 }), fc.nat(1100))
    .map(([pattern, length]) => Buffer.alloc(length, pattern));
  const piece = fc.array(fc.oneof(repeats, fc.uint8Array())).map((parts) => Buffer.concat(parts));
  fc.assert(fc.property(fc.array(piece, { maxLength: 4 }), expectRoundTrip), {
    seed: 1,
    numRuns: 300,
  });
});

it('gives back a run of every length', () => {
  expectRoundTrip(Array.from({ length: 1100 }, (_, length) => Buffer.alloc(length, 7)));
});

it('gives back bytes whose best codes would be too long, and blocks that do not shrink', () => {
  const { integer, uniform } = createRandom(1);
  const halving = () => Math.min(255, Math.floor(-Math.log2(1 - uniform())));
  const length = 2 * BLOCK_BYTES + 3;
  expectRoundTrip([
    Uint8Array.from({ length }, halving),
    Uint8Array.from({ length }, () => integer(256)),
  ]);
});

it("comes within 3 % of zlib's size on a masked float32 image", () => {
  const { normal } = createRandom(2);
  const values = Float32Array.from({ length: 2 ** 18 }, (_, voxel) =>
    voxel % 91 < 50 ? normal() : 0,
  );
  const bytes = new Uint8Array(values.buffer);
  const best = Math.min(
    ...[constants.Z_RLE, constants.Z_DEFAULT_STRATEGY].map(
      (strategy) => deflateRawSync(bytes, { strategy }).length,
    ),
  );
  expect(deflateBlock(bytes).length / best).toBeLessThan(1.03);
});
