import { isDeepStrictEqual } from 'node:util';
import { atlasProducts, parcelColumns } from '../../features/parcels/products.js';
import { readJsonObject } from '../../formats/json.js';
import { readTable } from '../../formats/table.js';
import { listOf } from '../../io/natural-order.js';
import type { Measure } from '../../methods/measures.js';
import { atlasOfKey } from '../group-inputs.js';
import { outputOf, sidecarFileOf, type RunOutputs } from './find-outputs.js';

export interface AtlasPlan {
  label: string;
  parcelCount: number;
  /** The columns of its centrality tables. */
  columns: string[];
}

/** A measure of the parcels that is tested, with the sidecar keys that its runs share. */
export interface ParcelMeasure {
  measure: Measure;
  settings: Record<string, unknown>;
}

/** A run's two tables for QC-FC, if it has both for this atlas. */
export function parcelTablesOf(run: RunOutputs, atlas: string) {
  const products = atlasProducts(atlas);
  const [correlation, centrality] = [
    outputOf(run, products.correlation),
    outputOf(run, products.centrality),
  ];
  return correlation && centrality ? { correlation, centrality } : undefined;
}

/** The atlas that most runs were analysed with. */
export async function atlasOf(
  runs: RunOutputs[],
  warnings: string[],
): Promise<AtlasPlan | undefined> {
  const tablesOf = (label: string) =>
    runs.flatMap((run) => parcelTablesOf(run, label)?.centrality ?? []);
  const labels = new Set(
    runs.flatMap(({ files }) => Object.keys(files).flatMap((key) => atlasOfKey(key) ?? [])),
  );
  const [label] = [...labels].sort((a, b) => tablesOf(b).length - tablesOf(a).length);
  const tables = label === undefined ? [] : tablesOf(label);
  if (tables.length === 0) return undefined;
  if (labels.size > 1 || tables.length < runs.length) {
    const untested = tables.length < runs.length ? ' The parcels are not tested.' : '';
    warnings.push(
      `QC-FC uses the ${tables.length} of ${runs.length} runs that have the atlas ${label}. Found: ${listOf(labels)}.${untested}`,
    );
  }
  const { rows, columns } = await readTable(tables[0]);
  return { label, parcelCount: rows.length, columns };
}

/** Those of the measures that every run has for the parcels, made in the same way. */
export async function parcelMeasuresOf(
  runs: RunOutputs[],
  { label, columns }: AtlasPlan,
  measures: Measure[],
  warnings: string[],
): Promise<ParcelMeasure[]> {
  const present = parcelColumns(measures).filter(
    ({ name, variant }) => !variant && columns.includes(name),
  );
  const sidecars: Record<string, unknown>[] = [];
  for (const run of present.length > 0 ? runs : []) {
    const file = parcelTablesOf(run, label)?.centrality;
    if (file === undefined) return [];
    sidecars.push(await readJsonObject(sidecarFileOf(run, atlasProducts(label).centrality, file)));
  }
  return present.flatMap(({ name, measure }) => {
    const all = sidecars.map(({ Parcels, MinCoverage, [name]: own }) => {
      const { Threshold, ThresholdTails } = (own ?? {}) as Record<string, unknown>;
      return { Parcels, MinCoverage, Threshold, ThresholdTails };
    });
    const odd = all.findIndex((each) => !isDeepStrictEqual(each, all[0]));
    if (odd < 0) return { measure, settings: all[0] };
    warnings.push(
      `The parcels' ${measure} is not tested: ${runs[0].name} has ${JSON.stringify(all[0])}, but ${runs[odd].name} has ${JSON.stringify(all[odd])}. Analyse the runs again with one setting.`,
    );
    return [];
  });
}
