import { writeFileSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { sharedArray } from '../../compute/shared-array.js';
import { BLOCK_BYTES, deflateBlock } from './deflater.js';

/** RFC 1952, with no name, time or operating system, so that equal data give equal files. */
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const EMPTY_FINAL_BLOCK = [0x03, 0x00];
/** The CRC-32 polynomial, with the constant term in the highest bit. */
const POLYNOMIAL = 0xedb88320;

/** A file that threads append to in turn: plain, or as one gzip member. */
export interface OutputStream {
  descriptor: number;
  /** For gzip, the checksum and the length of the data so far, modulo 2³². */
  totals?: Uint32Array;
}

export function openStream(descriptor: number, compressed: boolean): OutputStream {
  if (!compressed) return { descriptor };
  writeFileSync(descriptor, GZIP_HEADER);
  return { descriptor, totals: sharedArray(Uint32Array, 2) };
}

export function endStream({ descriptor, totals }: OutputStream): void {
  if (!totals) return;
  const trailer = Buffer.alloc(10);
  trailer.set(EMPTY_FINAL_BLOCK);
  trailer.writeUInt32LE(totals[0], 2);
  trailer.writeUInt32LE(totals[1], 6);
  writeFileSync(descriptor, trailer);
}

function multiplyPolynomials(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1, b = (b >>> 1) ^ (b & 1 ? POLYNOMIAL : 0))
    if (a < 0 || a >= 2 ** 31) product ^= b;
  return product;
}

/** The checksum of two stretches from each one's own: the first is multiplied by x⁸ for each byte of the second. */
function joinChecksums(first: number, second: number, secondBytes: number): number {
  for (let power = 1 << 23, left = secondBytes; left > 0; left = Math.floor(left / 2)) {
    if (left % 2) first = multiplyPolynomials(power, first);
    power = multiplyPolynomials(power, power);
  }
  return (first ^ second) >>> 0;
}

/** A stretch of a stream, prepared while other threads prepare theirs. */
export class StreamPart {
  readonly #stream: OutputStream;
  #bytes: Uint8Array;
  #filled = 0;
  #checksum = 0;
  #dataBytes = 0;

  /** @param likelyBytes How much room to allocate at first; it grows as needed. */
  constructor(stream: OutputStream, likelyBytes = 0) {
    this.#stream = stream;
    this.#bytes = new Uint8Array(likelyBytes);
  }

  /** The file's bytes depend on how the data are split among the calls. */
  add(data: Uint8Array): void {
    if (!this.#stream.totals) return this.#append(data);
    for (let at = 0; at < data.length; at += BLOCK_BYTES) {
      const block = data.subarray(at, at + BLOCK_BYTES);
      this.#append(deflateBlock(block));
      this.#checksum = crc32(block, this.#checksum);
    }
    this.#dataBytes += data.length;
  }

  /** Appends it to the file, and starts afresh. */
  write(): void {
    const { descriptor, totals } = this.#stream;
    writeFileSync(descriptor, this.#bytes.subarray(0, this.#filled));
    totals?.set([
      joinChecksums(totals[0], this.#checksum, this.#dataBytes),
      totals[1] + this.#dataBytes,
    ]);
    this.#filled = this.#checksum = this.#dataBytes = 0;
  }

  #append(bytes: Uint8Array): void {
    if (this.#filled + bytes.length > this.#bytes.length) {
      const larger = new Uint8Array(this.#filled + Math.max(this.#filled, bytes.length));
      larger.set(this.#bytes.subarray(0, this.#filled));
      this.#bytes = larger;
    }
    this.#bytes.set(bytes, this.#filled);
    this.#filled += bytes.length;
  }
}
