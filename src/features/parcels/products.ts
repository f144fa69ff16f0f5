import { parcelMeasures } from '../../methods/centrality/parcels.js';
import { formatThreshold, isAllPairs } from '../../methods/centrality/threshold.js';
import { measureRow, measureTitle, type Measure } from '../../methods/measures.js';
import type { FinishedRun, Plan } from '../../pipeline/feature.js';
import { describing, product, type Product, type Sidecar } from '../../pipeline/product.js';
import type { Values } from '../../workflow/field.js';
import { implementationOf } from '../centrality/methods.js';
import { GRAPH_PRODUCTS, graphFields, mapProduct, nodeFields } from '../centrality/products.js';
import type { Variant } from '../centrality/products.js';
import { CENTRALITY } from '../centrality/steps.js';
import { DENOISED_BOLD } from '../denoise/products.js';
import { PARCELS } from './steps.js';

const CORRELATION = 'pearsoncorrelation';

/** The products of the atlas with this label. */
export function atlasProducts(atlas: string) {
  const inAtlas = ({ id, entities, ...rest }: Product): Product => ({
    id: `atlas-${atlas}_${id}`,
    entities: { atlas, ...entities },
    ...rest,
  });
  return {
    timeseries: inAtlas(product('timeseries', 'table', 'timeseries', { stat: 'mean' })),
    ptseries: inAtlas(product('timeseries', 'parcelSeries', 'timeseries', { stat: 'mean' })),
    correlation: inAtlas(product('correlation', 'table', 'relmat', { stat: CORRELATION })),
    thresholded: inAtlas(
      product('thresholded', 'table', 'relmat', { stat: CORRELATION, desc: 'thresholded' }),
    ),
    centrality: inAtlas(product('centrality', 'table', 'centrality')),
    graph: GRAPH_PRODUCTS.map(inAtlas),
    map: (measure: Measure, variant?: Variant) => inAtlas(mapProduct(measure, variant)),
  };
}

/** The columns of the centrality table, each of which is also painted onto the parcels. */
export const parcelColumns = (measures: readonly Measure[]) =>
  [...parcelMeasures(measures), ...measures.filter((each) => measureRow(each).isAveraged)].flatMap(
    (measure) =>
      [undefined, 'zstd' as const].map((variant) => ({
        name: mapProduct(measure, variant).id,
        measure,
        variant,
      })),
  );
type ParcelColumn = ReturnType<typeof parcelColumns>[number];

function commonFields(run: FinishedRun): Sidecar {
  const { label, names, minCoverage, parcelSummary } = run.of(PARCELS);
  return {
    Sources: [run.uriOf(atlasProducts(label).timeseries)],
    MinCoverage: minCoverage,
    Parcels: names.length,
    Nodes: parcelSummary.coveredCount,
    ...nodeFields(run, run.of(PARCELS)),
    Warnings: [...run.notes().warnings, ...parcelSummary.warnings],
  };
}

function columnFields(run: FinishedRun, { measure, variant }: ParcelColumn, ending = ''): Sidecar {
  if (measureRow(measure).isAveraged) {
    const { mapFacts, settings } = run.of(CENTRALITY);
    const [map] = mapFacts.filter((each) => each.measure === measure);
    return {
      Description: `${measureTitle(measure)}: the mean of each parcel's voxels${variant ? ', z-scored over the parcels' : ''}${ending}.`,
      ...implementationOf(measure).fields(map, settings),
    };
  }
  const { settings, parcelSummary } = run.of(PARCELS);
  const map = parcelSummary.maps.find((each) => each.measure === measure) ?? {
    measure,
    warnings: [],
  };
  return {
    Description: `${measureTitle(measure)} of the parcels${variant ? ', z-scored over them' : ''}${ending}.`,
    ...implementationOf(measure).fields(map, settings),
  };
}

/** @param sourceFiles The user's mask, the atlas and its label table, as far as there are any. */
export function parcelProducts(
  {
    label,
    settings,
    saveGraph,
    repetitionTimeSeconds,
    writesCifti,
  }: Values<typeof PARCELS.parameters>,
  sourceFiles: string[],
): Plan['products'] {
  const products = atlasProducts(label);
  const described = describing(commonFields);
  const columns = parcelColumns(settings.measures);
  const timeseries = (run: FinishedRun) => ({
    Description:
      "The mean denoised series of each parcel's nodes, with a row for each kept volume.",
    SamplingFrequency: 'TR',
    RepetitionTime: repetitionTimeSeconds,
    ...commonFields(run),
    Sources: [DENOISED_BOLD, ...sourceFiles].flatMap(run.urisOf),
  });
  const thresholded = described(products.thresholded, () => ({
    Description:
      'The same, with 0 on the diagonal and wherever there is no edge at the degree threshold.',
    Threshold: formatThreshold(settings.degreeThreshold),
  }));
  // With fewer than two covered parcels there is no graph.
  const graph = products.graph.map((each) => ({
    ...described(each, () =>
      graphFields(settings, '"index" has the labels of the parcels that are not n/a'),
    ),
    isOptional: true as const,
  }));
  return [
    { product: products.timeseries, sidecar: timeseries },
    ...(writesCifti ? [{ product: products.ptseries, isOptional: true as const }] : []),
    described(products.correlation, () => ({
      Description: "Pearson's r between the parcels' series.",
    })),
    described(products.centrality, (run) => ({
      Description: 'A row for each parcel; x, y and z are its centre in mm.',
      coverage: { Description: 'The share of the parcel that is nodes.' },
      ...Object.fromEntries(columns.map((each) => [each.name, columnFields(run, each)])),
    })),
    ...(isAllPairs(settings.degreeThreshold) ? [] : [thresholded]),
    ...(saveGraph ? graph : []),
    ...columns.map((each) =>
      described(products.map(each.measure, each.variant), (run) => ({
        ...columnFields(run, each, ', painted onto them; 0 for those that are n/a'),
        ...run.imageFields,
      })),
    ),
  ];
}
