import { measureRow, MEASURES } from '../../methods/measures.js';
import { optionGroup } from './declaration.js';

export const CENTRALITY_OPTIONS = optionGroup('Centrality', {
  measures: {
    type: { kind: 'names', choices: [...MEASURES, 'all', 'none'] },
    defaultHelp: `${MEASURES.filter((each) => !measureRow(each).isOptIn).join(' ')}, but no binary one whose threshold is none`,
    help: 'The maps to compute: degree (dc), eigenvector centrality (ec) and local functional connectivity density (lfcd), each binary (b) or weighted (w); alff, falff, reho and vmhc; and with --networks, participation and moduleZ. "all" is every one that the other settings allow.',
  },
  degreeThreshold: {
    type: { kind: 'threshold' },
    default: 'sparsity=0.001',
    help: "Which correlations are edges for degree: those above a value (r=0.25), the strongest share (sparsity=0.001), those that denoised white noise exceeds at a rate (pEff=0.001), or those above C-PAC's nominal cut (p=0.001), which noise exceeds far more often. Or all pairs, weighted by r (none), |r| (abs) or r² (squared).",
  },
  eigenvectorThreshold: {
    type: { kind: 'threshold' },
    defaultHelp: 'squared if the strategy regresses out the global signal, or else none',
    help: 'The same for eigenvector centrality.',
  },
  lfcdThreshold: {
    type: { kind: 'threshold' },
    default: 'r=0.6',
    help: 'The same for lFCD, which takes only r=, p= or pEff=.',
  },
  minDistance: {
    placeholder: 'MM',
    type: { kind: 'number', above: 0 },
    help: 'For degree and eigenvector centrality, only voxels more than this far apart can be joined by an edge.',
  },
  maxDistance: {
    placeholder: 'MM',
    type: { kind: 'number', above: 0 },
    help: 'The same for voxels at most this far apart.',
  },
  networks: {
    type: { kind: 'path' },
    help: "The label image of the networks behind participation and moduleZ. It is resampled to each run's grid.",
  },
  pTails: {
    flag: false,
    type: { kind: 'number', choices: [1, 2] },
    default: 1,
    help: 'Whether a p= or pEff= threshold is one-tailed or two-tailed.',
  },
  lfcdNeighbors: {
    flag: false,
    type: { kind: 'number', choices: [6, 18, 26] },
    default: 26,
    help: 'The voxels that touch a voxel in lFCD: by faces (6), also by edges (18), also by corners (26).',
  },
  alffHighPass: {
    flag: false,
    type: { kind: 'number', minimum: 0 },
    defaultHelp: "the filter's, or else 0.01",
    help: 'The lower edge of the band of ALFF and fALFF, in Hz.',
  },
  alffLowPass: {
    flag: false,
    type: { kind: 'number', above: 0 },
    defaultHelp: "the filter's, or else 0.1",
    help: 'Its upper edge, in Hz.',
  },
  rehoNeighbors: {
    flag: false,
    type: { kind: 'number', choices: [7, 19, 27] },
    defaultHelp: '27',
    help: "The voxels of ReHo's neighbourhood, the centre included.",
  },
  localDefinitions: {
    flag: false,
    type: { kind: 'choice', choices: ['boldhub', 'cpac'] },
    defaultHelp: 'boldhub, or cpac if a pipeline file has ALFF or ReHo on',
    help: 'Whose definitions of ALFF, fALFF and ReHo are used.',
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
  splitHalf: {
    type: { kind: 'switch' },
    default: false,
    help: 'Also compute each map on the two halves of the denoised series, and put their correlation in the QC table.',
  },
  combineRuns: {
    type: { kind: 'switch' },
    default: false,
    help: 'Denoise each run, scale its series to unit variance, and map together the runs that differ only in run or dir.',
  },
  saveGraph: {
    placeholder: 'NODES',
    type: { kind: 'names', choices: ['parcels', 'voxels'] },
    help: "Also save the graph at the degree threshold or the parcels' threshold, as a sparse MATLAB matrix and a picture.",
  },
});
