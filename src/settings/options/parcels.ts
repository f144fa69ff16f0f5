import { optionGroup } from './declaration.js';

export const PARCEL_OPTIONS = optionGroup('Parcels', {
  atlas: {
    type: { kind: 'path' },
    help: "Also analyse this label image's parcels. It is resampled to each run's grid.",
  },
  atlasLabels: {
    flag: false,
    type: { kind: 'path' },
    defaultHelp: 'a table named like the atlas, if there is one',
    help: "A table of the parcels' numbers and names.",
  },
  parcelThreshold: {
    type: { kind: 'threshold' },
    defaultHelp: 'the degree threshold if one is given, or else sparsity=0.1',
    help: 'Which correlations between parcels are edges, for their degree, thresholded matrix and saved graph.',
  },
  minCoverage: {
    placeholder: 'SHARE',
    type: { kind: 'number', minimum: 0, maximum: 1 },
    default: 0.5,
    help: 'A parcel with a smaller share of its voxels among the nodes is n/a.',
  },
});
