/** Rows x, y and z of the matrix that takes voxel indices (i, j, k, 1) to RAS+ millimetres. */
export type Affine = [AffineRow, AffineRow, AffineRow];
export type AffineRow = [number, number, number, number];
export type Shape = [number, number, number];

/** Where voxels lie. In storage order i runs fastest: index = i + nx · (j + ny · k). */
export interface Grid {
  shape: Shape;
  affine: Affine;
}
