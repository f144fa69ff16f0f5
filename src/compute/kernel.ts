import { BoldhubError } from '../errors/boldhub-error.js';
import type { Kernel } from './kernel-interface.js';
import { loadNativeKernels } from './native-kernel.js';
import { wasmKernel } from './wasm-kernel.js';

export * from './kernel-interface.js';

let loaded: { kernels: Kernel[]; problem?: string } | undefined;

function load() {
  if (!loaded) {
    const { kernels, problem } = loadNativeKernels();
    loaded = { kernels: [...kernels, wasmKernel], problem };
  }
  return loaded;
}

/** The kernels that run here, fastest first. */
export const availableKernels = (): readonly Kernel[] => load().kernels;

export function kernelNamed(name: string): Kernel {
  const { kernels, problem } = load();
  const kernel = kernels.find((candidate) => candidate.name === name);
  if (kernel) return kernel;
  const names = kernels.map((candidate) => candidate.name).join(', ');
  const reason = problem ? ` ${problem}` : '';
  throw new BoldhubError(
    'usage',
    `BOLDHUB_KERNEL is "${name}", but the kernels that run here are: ${names}.${reason}`,
    { remedy: 'Choose one of them, or unset the variable.' },
  );
}

/** The fastest kernel, unless BOLDHUB_KERNEL names another. */
export function currentKernel(): Kernel {
  const forced = process.env.BOLDHUB_KERNEL;
  return forced ? kernelNamed(forced) : load().kernels[0];
}

/** Why a faster kernel is not in use, when the user could do something about it. */
export function kernelNotice(): string | undefined {
  const { problem } = load();
  if (!problem || process.env.BOLDHUB_KERNEL) return undefined;
  return (
    `${problem} WebAssembly gives the same results, more slowly. ` +
    'For full speed, install a C compiler and run `npm rebuild boldhub`.'
  );
}
