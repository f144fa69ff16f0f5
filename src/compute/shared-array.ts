import { loadAddon } from './addon.js';

interface ArrayType<T> {
  new (buffer: SharedArrayBuffer, byteOffset?: number, length?: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

const CACHE_LINE_BYTES = 64;

/** A zeroed array that all threads see. Its pages take no memory until they are written. */
export function sharedArray<T>(type: ArrayType<T>, length: number): T {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
}

/** A shared array that starts on a cache line, where the native kernels read fastest. */
export function alignedArray<T>(type: ArrayType<T>, length: number): T {
  const buffer = new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT + CACHE_LINE_BYTES);
  const offset = loadAddon().addon?.memory.bytesToCacheLine(new Uint8Array(buffer, 0, 1));
  return new type(buffer, offset ?? 0, length);
}

/** The same values in shared memory; copies only if they are not there already. */
export function toShared<T extends Uint8Array | Int32Array | Float32Array | Float64Array>(
  values: T,
): T {
  if (values.buffer instanceof SharedArrayBuffer) return values;
  const copy = sharedArray(values.constructor as ArrayType<T>, values.length);
  copy.set(values);
  return copy;
}
