import { createRequire } from 'node:module';
import { messageOf, systemCode } from '../errors/system-error.js';
import type { Kernel, Scanner, ShareBounder } from './kernel.js';
import { sharedArray } from './shared-array.js';

type SeriesArguments = [Int32Array, Int32Array, Int32Array, number, number, number];

interface Binding extends Pick<Kernel, 'centredProducts' | 'multiply' | 'tridiagonalise'> {
  scan: (...args: [...SeriesArguments, ...Parameters<Scanner['scan']>]) => number;
  dots: (...args: [...SeriesArguments, ...Parameters<Scanner['dots']>]) => void;
  boundShares: (words: Int32Array, ...args: Parameters<ShareBounder>) => void;
  bytesToCacheLine: (array: Int32Array) => number;
}

function kernelOf(name: 'avx2' | 'avx512', binding: Binding): Kernel {
  return {
    name,
    allocate(wordCount) {
      const padded = sharedArray(Int32Array, wordCount + 16);
      const start = binding.bytesToCacheLine(padded) / 4;
      return { words: padded.subarray(start, start + wordCount) };
    },
    scanner({ panels, rows, scratch, sampleWords, panelWords, rowWords }) {
      const series: SeriesArguments = [panels, rows, scratch, sampleWords, panelWords, rowWords];
      return {
        scan: binding.scan.bind(undefined, ...series),
        dots: binding.dots.bind(undefined, ...series),
      };
    },
    shareBounder: ({ words }) => binding.boundShares.bind(undefined, words),
    centredProducts: (...args) => binding.centredProducts(...args),
    tridiagonalise: (...args) => binding.tridiagonalise(...args),
    multiply: (...args) => binding.multiply(...args),
  };
}

/** The addon's kernels for this processor, fastest first, or why the addon is not there. */
export function loadNativeKernels(): { kernels: Kernel[]; problem?: string } {
  if (process.arch !== 'x64' || process.platform === 'win32') return { kernels: [] };
  try {
    const addon = createRequire(import.meta.url)('../../build/kernel.node') as Partial<
      Record<string, Binding>
    >;
    const kernels = (['avx512', 'avx2'] as const).flatMap((name) =>
      addon[name] ? [kernelOf(name, addon[name])] : [],
    );
    return { kernels };
  } catch (error) {
    const problem =
      systemCode(error) === 'MODULE_NOT_FOUND'
        ? 'The native kernel was not built when boldhub was installed.'
        : `The native kernel does not load (${messageOf(error)}).`;
    return { kernels: [], problem };
  }
}
