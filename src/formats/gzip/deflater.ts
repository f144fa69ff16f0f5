// Floating-point images hold few repeats but the runs outside the mask. Coding only those, and the
// other bytes by their frequency, gives zlib's size several times faster.
import { createMemory, instantiate } from '../../compute/wasm.js';
import { codeLengths, reversedCodes } from './huffman.js';

interface Loops {
  countSymbols: (start: number, end: number, length: number, step: number) => void;
  writeSymbols: (start: number, end: number, firstBit: number) => number;
}

export const BLOCK_BYTES = 2 ** 20;
/** A code of two bytes for every byte is longer than any that we make. */
const MOST_OUTPUT_BYTES = 2 * BLOCK_BYTES;
/** Where things are in the memory; see compute/assembly/deflate.ts. */
const [CODES, INPUT, OUTPUT] = [5120, 8192, 8192 + BLOCK_BYTES + 64];
const [SYMBOL_COUNT, END_OF_BLOCK, LONGEST_CODE] = [286, 256, 14];
/** In a large block, the code is fitted to a stretch of every few. */
const [LARGE_BLOCK_BYTES, STRETCH_BYTES, STRETCH_STEP] = [2 ** 18, 4096, 7];
/** Distance 4 has the fourth symbol. Some readers refuse a code of only one, so there is a fifth. */
const DISTANCE_LENGTHS = [0, 0, 0, 1, 1];
/** The order in which a header gives the code of the code lengths. */
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

let thread: { bytes: Uint8Array; loops: Loops } | undefined;

function start() {
  const memory = createMemory(OUTPUT + MOST_OUTPUT_BYTES);
  return { bytes: new Uint8Array(memory.buffer), loops: instantiate<Loops>('deflate', memory) };
}

/** Writes the header of a block with dynamic codes that is not the last, and returns the bit after it. */
function writeHeader(bytes: Uint8Array, literalLengths: Uint8Array): number {
  let position = 8 * OUTPUT;
  const put = (value: number, bitCount: number) => {
    const shifted = value << (position & 7);
    bytes[position >> 3] |= shifted;
    bytes[(position >> 3) + 1] = shifted >> 8;
    position += bitCount;
  };
  const lengths = [...literalLengths, ...DISTANCE_LENGTHS];
  const counts = new Uint32Array(LENGTH_ORDER.length);
  for (const length of lengths) counts[length]++;
  const ownLengths = codeLengths(counts, 7);
  const ownCodes = reversedCodes(ownLengths);
  bytes[OUTPUT] = 0;
  put(0b100, 3);
  put(SYMBOL_COUNT - 257, 5);
  put(DISTANCE_LENGTHS.length - 1, 5);
  put(LENGTH_ORDER.length - 4, 4);
  for (const symbol of LENGTH_ORDER) put(ownLengths[symbol], 3);
  for (const length of lengths) put(ownCodes[length], ownLengths[length]);
  return position;
}

/**
 * Compresses 1 to BLOCK_BYTES bytes into whole bytes of a deflate stream, which can be joined to
 * others. The result depends only on the data, and is valid until this thread's next call.
 */
export function deflateBlock(data: Uint8Array): Uint8Array {
  if (data.length < 1 || data.length > BLOCK_BYTES)
    throw new RangeError(`Cannot compress a block of ${data.length} bytes.`);
  const { bytes, loops } = (thread ??= start());
  bytes.set(data, INPUT);
  const isLarge = data.length >= LARGE_BLOCK_BYTES;
  const [length, step] = isLarge
    ? [STRETCH_BYTES, STRETCH_STEP * STRETCH_BYTES]
    : [data.length, data.length];
  loops.countSymbols(INPUT, INPUT + data.length, length, step);
  const counts = new Uint32Array(bytes.buffer, 0, SYMBOL_COUNT);
  counts[END_OF_BLOCK] = 1;
  // A symbol that the sampled stretches lack may occur elsewhere, so it needs a code too.
  for (let symbol = 0; isLarge && symbol < SYMBOL_COUNT; symbol++) counts[symbol] ||= 1;
  const lengths = codeLengths(counts, LONGEST_CODE);
  const table = new Uint32Array(bytes.buffer, CODES, SYMBOL_COUNT);
  reversedCodes(lengths).forEach(
    (code, symbol) => (table[symbol] = (code << 16) | lengths[symbol]),
  );
  const lastBit = loops.writeSymbols(INPUT, INPUT + data.length, writeHeader(bytes, lengths));
  // An empty stored block, whose three header bits are zero, ends on a byte.
  const end = Math.ceil((lastBit + 3) / 8);
  bytes.set([0, 0, 0xff, 0xff], end);
  return bytes.subarray(OUTPUT, end + 4);
}
