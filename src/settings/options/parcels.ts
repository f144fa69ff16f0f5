import type { OptionDeclaration } from './declaration.js';

const group = 'Parcels';

export const PARCEL_OPTIONS = [
  {
    key: 'atlas',
    flag: '--atlas',
    placeholder: 'FILE',
    type: { kind: 'path' },
    group,
    help: "Also analyse this label image's parcels. It is resampled to each run's grid.",
  },
  {
    key: 'atlasLabels',
    type: { kind: 'path' },
    defaultHelp: 'a table named like the atlas, if there is one',
    group,
    help: "A table of the parcels' numbers and names.",
  },
  {
    key: 'minCoverage',
    flag: '--min-coverage',
    placeholder: 'SHARE',
    type: { kind: 'number', minimum: 0, maximum: 1 },
    default: 0.5,
    group,
    help: 'A parcel with a smaller share of its voxels among the nodes is n/a.',
  },
] as const satisfies readonly OptionDeclaration[];
