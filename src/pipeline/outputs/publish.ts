import { lstatSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { removePartials } from '../../formats/atomic-file.js';
import { writeJson } from '../../formats/json.js';
import { copyAll } from '../../io/sink/data-sink.js';
import type { SinkCopy } from '../../io/sink/plan.js';
import { isSplit, keyOf, rightKeyOf, sidecarKeyOf } from '../product.js';
import type { PlannedProduct, Sidecar, WrittenProduct } from '../product.js';
import { checksumOf } from './checksum.js';
import { bidsPathsOf, planOutputs, type OutputSet } from './destination.js';
import { replaceOutputs } from './replace-outputs.js';
import { matchedRules } from './rule-warnings.js';
import { pathsOf, readRunState, recordFileOf, withLock, writeRunState } from './run-records.js';
import type { RunState } from './run-records.js';

export interface DescribedProduct extends WrittenProduct {
  sidecar?: Sidecar;
}

export interface Publication {
  outputSet: OutputSet;
  products: DescribedProduct[];
  /** The digest of the settings that the products were made with. */
  settingsDigest?: string;
}

/** Pairs the planned products with their files and sidecars. The steps must have kept to the plan. */
export function describeProducts<Results>(
  planned: readonly PlannedProduct<Results>[],
  written: readonly WrittenProduct[],
  results: Results,
): DescribedProduct[] {
  const files = new Map(written.map((each) => [keyOf(each.product), each.file]));
  const described = planned.flatMap(({ product, sidecar, isOptional }) => {
    const file = files.get(keyOf(product));
    files.delete(keyOf(product));
    if (file !== undefined) return { product, file, sidecar: sidecar?.(results) };
    if (isOptional) return [];
    throw new RangeError(`No step wrote the product ${keyOf(product)}.`);
  });
  if (files.size > 0)
    throw new RangeError(`No plan has the product ${[...files.keys()].join(', ')}.`);
  return described;
}

/**
 * Sends products and their sidecars through the DataSink, in place of the set's earlier outputs.
 * @param directory A folder to write the sidecars in first.
 */
export async function publish(
  { outputSet, products, settingsDigest }: Publication,
  directory: string,
) {
  const { datasetDir, recordName } = outputSet;
  const sources = new Map<string, string>();
  for (const { product, file, sidecar } of products) {
    const sidecarFile = join(directory, sidecarKeyOf(product));
    sources.set(keyOf(product), file).set(sidecarKeyOf(product), sidecarFile);
    if (sidecar) await writeJson(sidecarFile, sidecar);
    if (!isSplit(product, outputSet.format)) continue;
    const halves = ['L', 'R'].map((side) => join(directory, `${product.id}.${side}.gii`));
    await (await import('../../formats/surface-writer.js')).splitHemispheres(file, halves);
    sources.set(keyOf(product), halves[0]).set(rightKeyOf(product), halves[1]);
  }
  const next: RunState = { status: 'done', files: {}, checksums: {}, settings: settingsDigest };
  next.matchedRules = matchedRules(outputSet.rules, [...bidsPathsOf(products, outputSet).values()]);
  const copies: SinkCopy[] = [];
  for (const [key, { destination }] of planOutputs(products, outputSet)) {
    const [source, path] = [sources.get(key) ?? key, pathBelow(datasetDir, destination) ?? ''];
    copies.push({ source, destination });
    next.files[key] = path;
    next.checksums[path] = [(await checksumOf(source, path)) ?? ''];
  }

  const warnings = await withLock(datasetDir, recordName, async () => {
    const earlier = await readRunState(datasetDir, recordName);
    removePartials([...pathsOf(earlier), ...pathsOf(next)].map((path) => join(datasetDir, path)));
    return replaceOutputs(earlier, next, {
      writeRecord: (state) => writeRunState(recordFileOf(datasetDir, recordName), state),
      writeFiles: () => copyAll(copies),
      fetch: (path) => staleFile(datasetDir, path, pathsOf(next)),
      remove: (path) => rm(join(datasetDir, path), { force: true }),
    });
  });
  return { outputs: copies.map(({ destination }) => destination), warnings };
}

/** Through a linked folder, or on a disk that ignores case, an old path may lead to a file just written. */
function staleFile(datasetDir: string, path: string, currentPaths: string[]): string | undefined {
  const identityOf = (each: string) => {
    const stats = lstatSync(join(datasetDir, each), { bigint: true, throwIfNoEntry: false });
    return stats && `${stats.dev} ${stats.ino}`;
  };
  const identity = identityOf(path);
  const isStale = identity && !currentPaths.some((each) => identityOf(each) === identity);
  return isStale ? join(datasetDir, path) : undefined;
}
