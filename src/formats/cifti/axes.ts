import { rowCountOf, type BrainModel, type Surface } from '../../geometry/surface.js';

export const MAX_VERTICES = 2 ** 24;
export const MAX_ROWS = 2 ** 24;
export const MAX_COLUMNS = 1_000_000;
/** Values are read as float32, which tells whole numbers apart only this far from zero. */
export const MAX_LABEL_KEY = 2 ** 24;

export interface Label {
  key: number;
  name: string;
  /** From 0 to 1. */
  rgba: [number, number, number, number];
}

export type Rows = Pick<Surface, 'models' | 'volume'>;

/** What one dimension of a CIFTI matrix runs over. */
export type CiftiAxis =
  | ({ kind: 'models' } & Rows)
  | {
      kind: 'parcels';
      volume?: Surface['volume'];
      /** A parcel's voxels are read as one model, of structure `OTHER`. */
      parcels: { name: string; models: BrainModel[] }[];
    }
  | {
      kind: 'series';
      count: number;
      start: number;
      /** Only if the unit is seconds and the step is positive. Often wrong: prefer the sidecar's. */
      stepSeconds: number | undefined;
    }
  | { kind: 'scalars'; names: string[] }
  | { kind: 'labels'; maps: { name: string; labels: Label[] }[] };

export interface CiftiLayout {
  /** Dimension 0, which varies fastest: frames or maps. */
  columns: CiftiAxis;
  /** Dimension 1. */
  rows: CiftiAxis;
  metadata?: Record<string, string>;
}

export function axisLength(axis: CiftiAxis): number {
  switch (axis.kind) {
    case 'models':
      return rowCountOf(axis);
    case 'parcels':
      return axis.parcels.length;
    case 'series':
      return axis.count;
    case 'scalars':
      return axis.names.length;
    case 'labels':
      return axis.maps.length;
  }
}
