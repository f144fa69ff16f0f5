import { createRequire } from 'node:module';
import { messageOf, systemCode } from '../errors/system-error.js';
import type { Kernel, Scan } from './kernel.js';
import { sharedArray } from './shared-array.js';

interface Binding extends Pick<Kernel, 'centredProducts' | 'multiply'> {
  scan: (panels: Int32Array, scratch: Int32Array, ...block: Parameters<Scan>) => number;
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
    scanner: (arena, scratch) => binding.scan.bind(undefined, arena.words, scratch),
    centredProducts: (...args) => binding.centredProducts(...args),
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
