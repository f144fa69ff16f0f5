import { loadAddon } from './addon.js';
import type { Kernel, Scanner, ShareBounder } from './kernel-interface.js';
import { alignedArray } from './shared-array.js';

type SeriesArguments = [Int32Array, Int32Array, Int32Array, number, number, number];

interface Binding extends Omit<
  Kernel,
  'name' | 'screenGain' | 'allocate' | 'scanner' | 'shareBounder'
> {
  scan: (...args: [...SeriesArguments, ...Parameters<Scanner['scan']>]) => number;
  dots: (...args: [...SeriesArguments, ...Parameters<Scanner['dots']>]) => void;
  boundShares: (words: Int32Array, ...args: Parameters<ShareBounder>) => void;
}

const SCREEN_GAINS = { amx: 22, avx512: 6.5, avx2: 5 };

function kernelOf(
  name: keyof typeof SCREEN_GAINS,
  { scan, dots, boundShares, ...functions }: Binding,
): Kernel {
  return {
    ...functions,
    name,
    screenGain: SCREEN_GAINS[name],
    allocate: (wordCount) => ({ words: alignedArray(Int32Array, wordCount) }),
    scanner({ panels, rows, scratch, sampleWords, panelWords, rowWords }) {
      // AMX reads up to a tile past the panels, where the arena has the rows.
      if (name === 'amx')
        panels = new Int32Array(panels.buffer, panels.byteOffset, panels.length + 256);
      const series: SeriesArguments = [panels, rows, scratch, sampleWords, panelWords, rowWords];
      return { scan: scan.bind(undefined, ...series), dots: dots.bind(undefined, ...series) };
    },
    shareBounder: ({ words }) => boundShares.bind(undefined, words),
  };
}

/** The addon's kernels for this processor, fastest first, or why the addon is not there. */
export function loadNativeKernels(): { kernels: Kernel[]; problem?: string } {
  const { addon, problem } = loadAddon();
  const kernels = (['amx', 'avx512', 'avx2'] as const).flatMap((name) => {
    // AMX has only a scan of its own.
    const parts = name === 'amx' ? [addon?.avx512, addon?.amx] : [addon?.[name]];
    return addon?.[name] ? [kernelOf(name, Object.assign({}, ...parts) as Binding)] : [];
  });
  return { kernels, problem };
}
