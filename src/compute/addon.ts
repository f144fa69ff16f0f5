import { createRequire } from 'node:module';
import { messageOf, systemCode } from '../errors/system-error.js';

interface Addon {
  memory: { bytesToCacheLine: (array: Uint8Array) => number; secondCacheBytes: () => number };
  [kernel: string]: unknown;
}

interface Loaded {
  addon?: Addon;
  /** Why it is missing, on a machine that could have it. */
  problem?: string;
}

let loaded: Loaded | undefined;

function load(): Loaded {
  if (process.arch !== 'x64' || process.platform === 'win32') return {};
  try {
    return { addon: createRequire(import.meta.url)('../../build/kernel.node') as Addon };
  } catch (error) {
    const problem =
      systemCode(error) === 'MODULE_NOT_FOUND'
        ? 'The native kernel was not built when boldhub was installed.'
        : `The native kernel does not load (${messageOf(error)}).`;
    return { problem };
  }
}

/** The exports of native/addon.c. */
export const loadAddon = (): Loaded => (loaded ??= load());
