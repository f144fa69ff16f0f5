// What the name of a surface space says about its meshes.

/** The `den` label for each number of vertices in a hemisphere. */
const DENSITIES: Partial<Record<string, Partial<Record<number, string>>>> = {
  fsLR: { 32492: '32k', 59292: '59k', 163842: '164k' },
  fsaverage: { 642: '1k', 2562: '3k', 10242: '10k', 40962: '41k', 163842: '164k' },
};
const FSAVERAGE_LEVELS: Partial<Record<string, string>> = {
  fsaverage3: '1k',
  fsaverage4: '3k',
  fsaverage5: '10k',
  fsaverage6: '41k',
};

export const NATIVE_SURFACE = 'fsnative';

export interface MeshSpace {
  template: string;
  density?: string;
}

/** `fsaverage5` is the template `fsaverage` at the density `10k`. */
export function meshSpaceOf(space: string): MeshSpace {
  const density = FSAVERAGE_LEVELS[space];
  return density ? { template: 'fsaverage', density } : { template: space };
}

export const densityOf = (template: string, vertexCount: number) =>
  DENSITIES[template]?.[vertexCount];

/** Whether a mesh of this `den` may have so many vertices. One that we do not know may have any number. */
export function mayHave({ template, density }: MeshSpace, vertexCount: number): boolean {
  const isKnown = Object.values(DENSITIES[template] ?? {}).includes(density);
  return density === undefined || !isKnown || density === densityOf(template, vertexCount);
}
