import { PARCEL_PAIR_BYTES } from '../../methods/centrality/parcels.js';
import { mapStepBytes } from '../../pipeline/memory.js';
import { defineStep } from '../../pipeline/step.js';
import { field } from '../../workflow/field.js';
import type { MapFacts } from '../centrality/method.js';
import { NODE_NEEDS, NODE_PARAMETERS, RAW_MAPS } from '../centrality/steps.js';

const { boolean, data, file, list, number, string } = field;

export interface ParcelSummary {
  /** The parcels that are not n/a. */
  coveredCount: number;
  maps: MapFacts[];
  warnings: string[];
}

export const PARCELS = defineStep({
  name: 'parcels',
  scope: 'analysis',
  module: new URL('./parcels.js', import.meta.url),
  parameters: {
    ...NODE_PARAMETERS,
    atlas: file(),
    /** The label of the `atlas` entity. */
    label: string(),
    names: list(string()),
    atlasVoxelCount: number(),
    minCoverage: number(),
    saveGraph: boolean(),
    repetitionTimeSeconds: number(),
    /** Whether the series are also written as a ptseries file. */
    writesCifti: boolean(),
  },
  needs: NODE_NEEDS,
  uses: RAW_MAPS,
  gives: { parcelSummary: data<ParcelSummary>() },
  memory: ({ names, atlasVoxelCount }, { nodes }) =>
    mapStepBytes(nodes) +
    5000 * nodes.volumeCount +
    24 * atlasVoxelCount +
    PARCEL_PAIR_BYTES * names.length * (names.length + nodes.volumeCount),
});
