import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';

export interface Memory {
  buffer: ArrayBufferLike;
  grow(pages: number): void;
}

/** Node's type declarations leave WebAssembly to the DOM library, which does not belong here. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
  Memory: new (limits: { initial: number; maximum?: number; shared?: boolean }) => Memory;
};

export const pagesOf = (byteCount: number) => Math.ceil(byteCount / 65536);

export function createMemory(byteCount: number, { shared = false } = {}): Memory {
  const initial = pagesOf(byteCount);
  return new WebAssembly.Memory(shared ? { initial, maximum: initial, shared } : { initial });
}

const modules = new Map<string, object>();

/** The functions of a file of assembly/, working on `memory`. */
export function instantiate<Exports>(name: string, memory: unknown): Exports {
  let module = modules.get(name);
  if (!module) {
    // Relaxed SIMD is standard from Node.js 21. We keep to the inputs for which it is exact.
    if (name === 'scan' && process.versions.node.startsWith('20.'))
      setFlagsFromString('--experimental-wasm-relaxed-simd');
    module = new WebAssembly.Module(readFileSync(new URL(`./${name}.wasm`, import.meta.url)));
    modules.set(name, module);
  }
  return new WebAssembly.Instance(module, { env: { memory } }).exports as Exports;
}
