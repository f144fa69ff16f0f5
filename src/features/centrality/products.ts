import { formatThreshold } from '../../methods/centrality/threshold.js';
import { isAmplitude, measureRow, measureTitle, type Measure } from '../../methods/measures.js';
import type { FinishedRun, Plan } from '../../pipeline/feature.js';
import { describing, product, type Sidecar } from '../../pipeline/product.js';
import type { Settings } from '../../settings/settings.js';
import { DENOISED_BOLD } from '../denoise/products.js';
import { implementationOf, type MeasureSettings } from './methods.js';
import { networkFields } from './networks.js';
import { CENTRALITY, GRAPH, STANDARDISE, type NodeInputs } from './steps.js';

/** The z-scores of a map as it is, and after smoothing. */
export type Variant = 'zstd' | 'smZstd';
export const variantsAt = (fwhmMm: number): Variant[] =>
  fwhmMm > 0 ? ['zstd', 'smZstd'] : ['zstd'];

export const NODES_MASK = product('nodes', 'image', 'mask', { desc: 'centrality' });

/** Without a variant, the raw map. */
export const mapProduct = (measure: Measure, variant?: Variant) =>
  variant
    ? product(`${measure}_${variant}`, 'image', 'boldmap', { stat: measure, desc: variant })
    : product(measure, 'image', 'boldmap', { stat: measure });

export const GRAPH_PRODUCTS = (['matrix', 'picture'] as const).map((kind) =>
  product('graph', kind, 'relmat', { stat: 'pearsoncorrelation', desc: 'graph' }),
);

export const constantWarning = (measure: Measure) =>
  `${measure} is the same at every node, so its z-scores are all 0.`;

/** The sidecar fields of whatever is made from the nodes' series. */
export function nodeFields(
  { provenance }: FinishedRun,
  { detrend, zeroedCount }: NodeInputs,
): Sidecar {
  return {
    ...provenance,
    ...(detrend && { NodesDetrended: true }),
    ZeroedVolumesIncluded: zeroedCount,
  };
}

/** @param vectors Says what the file holds about the nodes. */
export const graphFields = ({ degreeThreshold }: MeasureSettings, vectors: string): Sidecar => ({
  Description: `The graph at the degree threshold. "adjacency" is sparse and symmetric, with r on the edges; ${vectors}.`,
  Threshold: formatThreshold(degreeThreshold),
});

const commonFields = (run: FinishedRun): Sidecar => ({
  ...run.imageFields,
  ...nodeFields(run, run.of(CENTRALITY)),
  Nodes: run.of(CENTRALITY).nodeCount,
});

function mapSidecar(run: FinishedRun, measure: Measure, variant?: Variant): Sidecar {
  const { mapFacts, settings, networks } = run.of(CENTRALITY);
  const networksFile = measureRow(measure).needsNetworks && networks?.file;
  const { fwhmMm, constantMeasures } = run.of(STANDARDISE);
  const [map] = mapFacts.filter((each) => each.measure === measure);
  const treatment = {
    raw: '',
    zstd: ', z-scored over the nodes',
    smZstd: ', smoothed within the nodes and then z-scored over them',
  }[variant ?? 'raw'];
  const isConstant = variant && constantMeasures.includes(measure);
  return {
    Description: `${measureTitle(measure)}${treatment}.`,
    ...(variant === 'smZstd' && { SmoothingFwhmMm: fwhmMm }),
    Sources: [
      ...(variant
        ? run.urisOf(mapProduct(measure))
        : isAmplitude(measure)
          ? run.sources
          : run.urisOf(DENOISED_BOLD)),
      ...[NODES_MASK, networksFile ?? []].flat().flatMap(run.urisOf),
    ],
    ...(networksFile && networkFields(networksFile, settings.networkCount)),
    ...implementationOf(measure).fields(map, settings),
    ...commonFields(run),
    Warnings: [
      ...run.notes().warnings,
      ...map.warnings,
      ...(isConstant ? [constantWarning(measure)] : []),
    ],
  };
}

const VOXEL_VECTORS = '"i", "j" and "k" are the voxel indices, from 0';
const SURFACE_VECTORS =
  '"row" is the row in the run, left hemisphere first, and "vertex" the vertex or -1, both from 0';

export function centralityProducts(settings: Settings): Plan['products'] {
  const { measures, fwhm, mask, saveGraph } = settings;
  const described = describing(commonFields);
  const nodes = described(NODES_MASK, ({ urisOf }) => ({
    Description: 'The nodes: the voxels in the mask that are finite and not flat.',
    Type: mask ? 'ROI' : 'Brain',
    Sources: [DENOISED_BOLD, mask ?? []].flat().flatMap(urisOf),
  }));
  const maps = measures.flatMap((measure) =>
    [undefined, ...variantsAt(fwhm)].map((variant) => ({
      product: mapProduct(measure, variant),
      sidecar: (run: FinishedRun) => mapSidecar(run, measure, variant),
    })),
  );
  const graph = GRAPH_PRODUCTS.map((each) =>
    described(each, (run) => ({
      ...graphFields(
        run.of(GRAPH).settings,
        run.of(GRAPH).settings.isSurface ? SURFACE_VECTORS : VOXEL_VECTORS,
      ),
      Sources: [DENOISED_BOLD, NODES_MASK].flatMap(run.urisOf),
    })),
  );
  return [nodes, ...maps, ...(saveGraph?.includes('voxels') ? graph : [])];
}

/** The keys of a map's sidecar that hold its method's settings. */
export const METHOD_KEYS = [
  ...['Threshold', 'ThresholdTails', 'Neighbors', 'MinDistanceMm', 'MaxDistanceMm'],
  ...['BandHz', 'Definition'],
];
