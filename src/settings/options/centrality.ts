import { measureRow, MEASURES } from '../../methods/measures.js';
import { optionGroup } from './declaration.js';

export const CENTRALITY_OPTIONS = optionGroup('Centrality', {
  measures: {
    type: { kind: 'names', choices: [...MEASURES, 'none'] },
    defaultHelp: `all but ${MEASURES.filter((each) => measureRow(each).isOptIn).join(', ')}, and no binary one whose threshold is none`,
    help: 'The maps to compute: degree (dc), eigenvector centrality (ec) and local functional connectivity density (lfcd), each binary (b) or weighted (w).',
  },
  degreeThreshold: {
    type: { kind: 'threshold' },
    default: 'sparsity=0.001',
    help: 'Which correlations are edges for degree: those above a value (r=0.25), the significant ones (p=0.001), the strongest share (sparsity=0.001), or all (none).',
  },
  eigenvectorThreshold: {
    type: { kind: 'threshold' },
    default: 'none',
    help: 'The same for eigenvector centrality.',
  },
  lfcdThreshold: {
    type: { kind: 'threshold' },
    default: 'r=0.6',
    help: 'The same for lFCD, which takes only r= or p=.',
  },
  pTails: {
    flag: false,
    type: { kind: 'number', choices: [1, 2] },
    default: 1,
    help: 'Whether a p= threshold is one-tailed or two-tailed.',
  },
  lfcdNeighbors: {
    flag: false,
    type: { kind: 'number', choices: [6, 18, 26] },
    default: 26,
    help: 'The voxels that touch a voxel in lFCD: by faces (6), also by edges (18), also by corners (26).',
  },
  mask: {
    type: { kind: 'path' },
    defaultHelp: "the run's brain mask",
    help: "Limit the nodes to this mask, which is resampled to each run's grid.",
  },
  fwhm: {
    placeholder: 'MM',
    type: { kind: 'number', minimum: 0 },
    default: 4,
    help: 'Also write maps that are smoothed by this width before z-scoring; 0 for none.',
  },
  saveGraph: {
    placeholder: 'NODES',
    type: { kind: 'names', choices: ['parcels', 'voxels'] },
    help: 'Also save the graph at the degree threshold, as a sparse MATLAB matrix and a picture.',
  },
});
