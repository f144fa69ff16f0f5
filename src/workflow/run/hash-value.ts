import { createHash, type Hash } from 'node:crypto';
import { inspect, types } from 'node:util';
import { BoldhubError } from '../../errors/boldhub-error.js';

const isPlain = (value: object) =>
  [null, Object.prototype].includes(Object.getPrototypeOf(value) as object | null);

/** Each part opens with its kind and its length, so that no two values give the same bytes. */
function feed(hash: Hash, value: unknown): void {
  const bytes = (kind: string, content: Uint8Array) =>
    void hash.update(`${kind} ${content.length}:`).update(content);
  const text = (kind: string, content: string) =>
    void hash.update(`${kind} ${content.length}:${content}`, 'utf16le');
  const items = (kind: string, list: unknown[]) => {
    text(kind, String(list.length));
    for (const item of list) feed(hash, item);
  };
  if (typeof value === 'string') return text('string', value);
  if (value === null || !['object', 'function', 'symbol'].includes(typeof value))
    return text('primitive', inspect(value));
  if (Array.isArray(value)) return items('Array', value);
  if (types.isMap(value) || types.isSet(value)) return items(value.constructor.name, [...value]);
  if (types.isAnyArrayBuffer(value)) return bytes('ArrayBuffer', new Uint8Array(value));
  if (ArrayBuffer.isView(value)) {
    const { buffer, byteOffset, byteLength } = value;
    return bytes(value.constructor.name, new Uint8Array(buffer, byteOffset, byteLength));
  }
  if (types.isDate(value)) return text('Date', String(value.getTime()));
  if (types.isRegExp(value)) return text('RegExp', String(value));
  if (typeof value === 'object' && isPlain(value)) {
    const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
    return items('Object', entries.flat());
  }
  const problem = `The cache cannot tell when ${inspect(value, { depth: -1 })} changes.`;
  throw new BoldhubError('usage', problem, { remedy: 'Pass plain data, or set alwaysRun.' });
}

/** The same for equal data, whatever the order of an object's keys. Throws for hidden state. */
export function hashValue(value: unknown): string {
  const hash = createHash('sha256');
  feed(hash, value);
  return hash.digest('hex');
}
