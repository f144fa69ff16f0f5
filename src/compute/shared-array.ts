interface ArrayType<T> {
  new (buffer: SharedArrayBuffer): T;
  readonly BYTES_PER_ELEMENT: number;
}

/** A zeroed array that all threads see. Its pages take no memory until they are written. */
export function sharedArray<T>(type: ArrayType<T>, length: number): T {
  return new type(new SharedArrayBuffer(length * type.BYTES_PER_ELEMENT));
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
