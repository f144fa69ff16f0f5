import { BoldhubError } from '../errors/boldhub-error.js';
import type { Kernel, Scanner, ShareBounder } from './kernel-interface.js';
import { loops } from './loops/loops.js';
import { createMemory, instantiate, pagesOf, type Memory } from './wasm.js';

type ScanExports = Scanner & {
  attach: (...addressesAndSizes: number[]) => void;
  boundShares: ShareBounder;
};
type FloatExports = Record<'multiply' | 'tridiagonalise', (...addressesAndSizes: number[]) => void>;

const MAXIMUM_PAGES = 65536;

/** This thread's multiplier, with a memory of its own that the operands are copied through. */
let multiplier: ({ memory: Memory } & FloatExports) | undefined;

function multiplierFor(valueCount: number) {
  if (!multiplier) {
    const memory = createMemory(1);
    multiplier = { memory, ...instantiate<FloatExports>('multiply', memory) };
  }
  const missingBytes = valueCount * 8 - multiplier.memory.buffer.byteLength;
  if (missingBytes > 0) multiplier.memory.grow(pagesOf(missingBytes));
  return multiplier;
}

export const wasmKernel: Kernel = {
  name: 'wasm',
  // The loops stay in JavaScript: their arrays lie outside WebAssembly's memory,
  // and copying them would cost what SIMD saves.
  ...loops,
  screenGain: 4,

  allocate(wordCount) {
    if (pagesOf(4 * wordCount) >= MAXIMUM_PAGES) {
      const problem = 'These series need more than the 4 GiB that WebAssembly can address.';
      throw new BoldhubError('resources', problem, {
        remedy: 'Use the native kernel, or fewer nodes (--mask).',
      });
    }
    const memory = createMemory(4 * wordCount, { shared: true });
    return { words: new Int32Array(memory.buffer, 0, wordCount), memory };
  },

  scanner({ arena, panels, rows, scratch, sampleWords, panelWords, rowWords }) {
    const { attach, scan, dots } = instantiate<ScanExports>('scan', arena.memory);
    attach(
      panels.byteOffset,
      rows.byteOffset,
      scratch.byteOffset,
      sampleWords,
      panelWords,
      rowWords,
    );
    return { scan, dots };
  },

  shareBounder: ({ memory }) => instantiate<ScanExports>('scan', memory).boundShares,

  tridiagonalise(space, size, stride) {
    const { memory, tridiagonalise } = multiplierFor(space.length);
    const heap = new Float64Array(memory.buffer, 0, space.length);
    heap.set(space);
    tridiagonalise(size, stride);
    space.set(heap);
  },

  multiply(a, b, c, rows, inner, columns) {
    const paddedRows = Math.ceil(rows / 4) * 4;
    const bStart = paddedRows * inner;
    const cStart = bStart + inner * columns;
    const { memory, multiply } = multiplierFor(cStart + paddedRows * columns);
    const heap = new Float64Array(memory.buffer);
    heap.set(a.subarray(0, rows * inner));
    heap.fill(0, rows * inner, bStart);
    heap.set(b.subarray(0, inner * columns), bStart);
    multiply(0, bStart * 8, cStart * 8, rows, inner, columns, inner * 8, 8, columns * 8);
    c.set(heap.subarray(cStart, cStart + rows * columns));
  },

  addCrossProducts(a, b, c, rows, inner, columns, stride, cStride) {
    const paddedRows = Math.ceil(rows / 4) * 4;
    const [aLength, bLength] = [paddedRows, columns].map((last) => (inner - 1) * stride + last);
    const cStart = aLength + bLength;
    const { memory, multiply } = multiplierFor(cStart + paddedRows * columns);
    const heap = new Float64Array(memory.buffer);
    heap.set(a.subarray(0, aLength));
    heap.set(b.subarray(0, bLength), aLength);
    multiply(0, aLength * 8, cStart * 8, rows, inner, columns, 8, stride * 8, stride * 8);
    for (let i = 0, from = cStart; i < rows; i++) {
      for (let to = i * cStride, end = to + columns; to < end; to++) c[to] += heap[from++];
    }
  },
};
