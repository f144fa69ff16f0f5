/** Rows x, y and z of the matrix that takes voxel indices (i, j, k, 1) to RAS+ millimetres. */
export type Affine = [AffineRow, AffineRow, AffineRow];
export type AffineRow = [number, number, number, number];

export type Point = [number, number, number];

export function applyAffine(affine: Affine, [i, j, k]: Point): Point {
  return affine.map((row) => row[0] * i + row[1] * j + row[2] * k + row[3]) as Point;
}

/** The transform that applies `inner` first, then `outer`. */
export function composeAffines(outer: Affine, inner: Affine): Affine {
  return outer.map(([x, y, z, shift]) =>
    [0, 1, 2, 3].map(
      (column) =>
        x * inner[0][column] +
        y * inner[1][column] +
        z * inner[2][column] +
        (column === 3 ? shift : 0),
    ),
  ) as Affine;
}

function cofactor(affine: Affine, row: number, column: number): number {
  const at = (down: number, right: number) => affine[(row + down) % 3][(column + right) % 3];
  return at(1, 1) * at(2, 2) - at(1, 2) * at(2, 1);
}

/** The volume of a voxel; negative when the voxel axes are left-handed. */
export function affineDeterminant(affine: Affine): number {
  return [0, 1, 2].reduce(
    (sum, column) => sum + affine[0][column] * cofactor(affine, 0, column),
    0,
  );
}

export function invertAffine(affine: Affine): Affine {
  const determinant = affineDeterminant(affine);
  return [0, 1, 2].map((row): AffineRow => {
    const [x, y, z] = [0, 1, 2].map((column) => cofactor(affine, column, row) / determinant);
    return [x, y, z, -(x * affine[0][3] + y * affine[1][3] + z * affine[2][3])];
  }) as Affine;
}
