import { atlasProducts } from '../../features/parcels/products.js';
import { readTable } from '../../formats/table.js';
import { listOf } from '../../io/natural-order.js';
import type { Measure } from '../../methods/measures.js';
import { atlasOfKey } from '../group-inputs.js';
import { outputOf, type RunOutputs } from './find-outputs.js';
import { fieldsOf, sidecarOf } from './recorded.js';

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

/** Those of the measures that every run has for the parcels. The runs must have made them alike. */
export async function parcelMeasuresOf(
  runs: RunOutputs[],
  { label, columns }: AtlasPlan,
  measures: Measure[],
): Promise<ParcelMeasure[]> {
  if (!runs.every((run) => parcelTablesOf(run, label))) return [];
  const sidecar = (await sidecarOf(runs[0], atlasProducts(label).centrality)) ?? {};
  return measures
    .filter((measure) => columns.includes(measure))
    .map((measure) => {
      const { Threshold, ThresholdTails } = fieldsOf(sidecar[measure]);
      return { measure, settings: { Threshold, ThresholdTails, MinCoverage: sidecar.MinCoverage } };
    });
}
