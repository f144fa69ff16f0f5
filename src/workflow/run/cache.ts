import { existsSync, readFileSync, rmSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { writeJson } from '../../formats/json.js';
import { filesIn } from '../field.js';
import type { AnyNode } from '../graph/node.js';
import { Fingerprints, type Fingerprint } from './fingerprints.js';
import { hashValue } from './hash-value.js';

type Data = Record<string, unknown>;

/** What a result was computed from. */
export interface CacheKey {
  version: string;
  inputs: Record<string, string>;
  prints: Record<string, Fingerprint>;
}

/** Written last, and atomically, so that only a whole result has one. */
interface Receipt extends CacheKey {
  format: typeof FORMAT;
  /** Outputs hold absolute paths, so a result counts only where it was made. */
  directory: string;
  /** In V8's serialization, which keeps all that can pass between processes; base 64. */
  outputs: string;
  outputHashes: Record<string, string>;
}

export interface Lookup {
  key: CacheKey;
  /** The cached outputs, or why those of an earlier run will not do. */
  outputs?: Data;
  reason?: string;
}

const FORMAT = 1;
const RECEIPT = '_result.json';

function readResult(directory: string): { receipt: Receipt; outputs: Data } | undefined {
  try {
    const receipt = JSON.parse(readFileSync(join(directory, RECEIPT), 'utf8')) as Receipt;
    if (receipt.format !== FORMAT || receipt.directory !== directory) return undefined;
    return { receipt, outputs: deserialize(Buffer.from(receipt.outputs, 'base64')) as Data };
  } catch {
    return undefined;
  }
}

function difference(receipt: Receipt, key: CacheKey): string | undefined {
  if (receipt.version !== key.version)
    return `its version changed from ${receipt.version} to ${key.version}`;
  const names = new Set([...Object.keys(key.inputs), ...Object.keys(receipt.inputs)]);
  const changed = [...names].filter((name) => key.inputs[name] !== receipt.inputs[name]);
  return changed.length > 0 ? `its input changed: ${changed.join(', ')}` : undefined;
}

/** Results in a work folder, keyed on the inputs' content and the interface's version. */
export class Cache {
  readonly #prints = new Fingerprints();
  readonly #updateHash: boolean;

  constructor(updateHash: boolean) {
    this.#updateHash = updateHash;
  }

  /** @param needed The outputs that a cached result must have. */
  async look(node: AnyNode, directory: string, inputs: Data, needed: string[]): Promise<Lookup> {
    const result = readResult(directory);
    this.#prints.learn(result?.receipt.prints ?? {});
    const key = await this.#keyOf(node, inputs);
    if (!result)
      return { key, reason: existsSync(directory) ? 'it has no finished result' : undefined };
    const { receipt, outputs } = result;
    const changed = difference(receipt, key);
    const dropped = needed.find((name) => !Object.hasOwn(outputs, name));
    const reason =
      (this.#updateHash ? undefined : changed) ??
      (dropped && `its output ${dropped} was not kept`) ??
      (await this.#damage(receipt, key));
    if (reason) return { key, reason };
    if (changed || hashValue(key.prints) !== hashValue(receipt.prints))
      await writeJson(join(directory, RECEIPT), { ...receipt, ...key });
    return { key, outputs };
  }

  /** Comes before any change to the node's folder. */
  forget(directory: string): void {
    rmSync(join(directory, RECEIPT), { force: true });
  }

  async store(node: AnyNode, directory: string, key: CacheKey, outputs: Data): Promise<void> {
    const outputHashes: Record<string, string> = {};
    for (const file of filesIn(node.interface.outputs, outputs)) {
      outputHashes[file] = await this.#prints.hash(
        file,
        key.prints,
        file.startsWith(directory + sep),
      );
    }
    const stored = serialize(outputs).toString('base64');
    const receipt: Receipt = { format: FORMAT, directory, ...key, outputs: stored, outputHashes };
    await writeJson(join(directory, RECEIPT), receipt);
  }

  async #keyOf({ interface: { version, inputs: fields } }: AnyNode, inputs: Data) {
    const key: CacheKey = { version, inputs: {}, prints: {} };
    const hashes = new Map<string, string>();
    for (const file of filesIn(fields, inputs)) {
      hashes.set(file, await this.#prints.hash(file, key.prints));
    }
    // A file's name counts, since outputs are often named after it; its folder does not.
    const describe = (file: string) => [basename(file), hashes.get(file)];
    for (const [name, value] of Object.entries(inputs)) {
      key.inputs[name] = hashValue(fields[name].mapFiles(value, describe));
    }
    return key;
  }

  async #damage({ outputHashes }: Receipt, key: CacheKey): Promise<string | undefined> {
    for (const [file, hash] of Object.entries(outputHashes)) {
      const now = await this.#prints.hash(file, key.prints).catch(() => undefined);
      if (now !== hash) return `its output ${basename(file)} ${now ? 'was changed' : 'is gone'}`;
    }
    return undefined;
  }
}
