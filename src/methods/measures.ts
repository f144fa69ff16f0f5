// `boldhub --help` loads this file, so it imports nothing.

interface MeasureRow {
  title: string;
  /** Names its implementation in features/centrality/methods.ts. */
  method: string;
  /** It counts edges, where its weighted twin sums them. */
  isBinary?: true;
  /** It is computed only when --measures names it. */
  isOptIn?: true;
  /** It needs to know where the locations lie. */
  needsNeighbours?: true;
  /** It needs the label image of --networks. */
  needsNetworks?: true;
  /** A parcel has the mean of its nodes' values, and not a value in the parcels' own network. */
  isAveraged?: true;
  /** Some nodes have no value. They are 0, and take no part in z-scores, smoothing, means or tests. */
  hasGaps?: true;
}

/**
 * Every map that boldhub computes, by its `stat` label (BEP012's, where that has one). Each gets
 * z-scores, smoothing, a row in the report and group tests.
 */
const MEASURE_TABLE = {
  dcb: { title: 'Binary degree centrality', method: 'degree', isBinary: true },
  dcw: { title: 'Weighted degree centrality', method: 'degree' },
  ecb: {
    title: 'Binary eigenvector centrality',
    method: 'eigenvector',
    isBinary: true,
    isOptIn: true,
  },
  ecw: { title: 'Weighted eigenvector centrality', method: 'eigenvector' },
  lfcdb: {
    title: 'Binary local functional connectivity density',
    method: 'lfcd',
    isBinary: true,
    needsNeighbours: true,
  },
  lfcdw: {
    title: 'Weighted local functional connectivity density',
    method: 'lfcd',
    needsNeighbours: true,
  },
  alff: {
    title: 'Amplitude of low-frequency fluctuations',
    method: 'amplitude',
    isOptIn: true,
    isAveraged: true,
  },
  falff: {
    title: 'Fractional amplitude of low-frequency fluctuations',
    method: 'amplitude',
    isOptIn: true,
    isAveraged: true,
  },
  reho: {
    title: 'Regional homogeneity',
    method: 'reho',
    isOptIn: true,
    needsNeighbours: true,
    isAveraged: true,
  },
  vmhc: {
    title: 'Voxel-mirrored homotopic connectivity',
    method: 'vmhc',
    isOptIn: true,
    needsNeighbours: true,
    isAveraged: true,
    hasGaps: true,
  },
  participation: {
    title: 'Participation coefficient',
    method: 'degree',
    isOptIn: true,
    needsNetworks: true,
    isAveraged: true,
  },
  moduleZ: {
    title: 'Within-network strength z-score',
    method: 'degree',
    isOptIn: true,
    needsNetworks: true,
    isAveraged: true,
    hasGaps: true,
  },
} as const satisfies Record<string, MeasureRow>;

type Rows = typeof MEASURE_TABLE;
export type Measure = keyof Rows;
export type MethodName = Rows[Measure]['method'];

/** The measures that these methods compute. */
export type MeasureOf<Name extends MethodName> = {
  [M in Measure]: Rows[M]['method'] extends Name ? M : never;
}[Measure];

export const MEASURES = Object.keys(MEASURE_TABLE) as Measure[];

export const measureRow = (measure: Measure): MeasureRow => MEASURE_TABLE[measure];
export const measureTitle = (measure: Measure) => measureRow(measure).title;
export const methodOf = <M extends Measure>(measure: M): Rows[M]['method'] =>
  MEASURE_TABLE[measure].method;

/** ALFF and fALFF are the only measures of the series before filtering. */
export const isAmplitude = (measure: Measure) => methodOf(measure) === 'amplitude';

/** The rows at which a map has a value, or undefined if its measure has one everywhere. */
export const valuedRows = (measure: Measure, values: ArrayLike<number>) =>
  measureRow(measure).hasGaps &&
  Int32Array.from({ length: values.length }, (_, row) => row).filter((row) => values[row] !== 0);

export const valuesAt = (values: Float64Array, rows: Int32Array | undefined) =>
  rows ? Float64Array.from(rows, (row) => values[row]) : values;
