/** The pairs of nodes whose squared distance is above `low` and at most `high`. */
export interface Band {
  /** x, y and z for each node, in millimetres. */
  points: Float64Array;
  low: number;
  high: number;
}

export function isInBand({ points, low, high }: Band, i: number, j: number): boolean {
  const x = points[3 * i] - points[3 * j];
  const y = points[3 * i + 1] - points[3 * j + 1];
  const z = points[3 * i + 2] - points[3 * j + 2];
  const squared = x * x + y * y + z * z;
  return squared > low && squared <= high;
}

/** The least x, y and z of some nodes, and then the greatest. */
export type Box = number[];

export function boxOf({ points }: Band, first: number, count: number): Box {
  const box = [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
  for (let at = 3 * first; at < Math.min(3 * (first + count), points.length); at++) {
    const axis = at % 3;
    box[axis] = Math.min(box[axis], points[at]);
    box[axis + 3] = Math.max(box[axis + 3], points[at]);
  }
  return box;
}

/** How many of the pairs between two boxes can be in the band. It rounds as `isInBand` does, so they agree. */
export function overlapOf({ low, high }: Band, one: Box, other: Box): 'none' | 'some' | 'all' {
  let nearest = 0;
  let furthest = 0;
  for (let axis = 0; axis < 3; axis++) {
    const gap = Math.max(0, one[axis] - other[axis + 3], other[axis] - one[axis + 3]);
    const reach = Math.max(one[axis + 3] - other[axis], other[axis + 3] - one[axis]);
    nearest += gap * gap;
    furthest += reach * reach;
  }
  if (nearest > high || furthest <= low) return 'none';
  return nearest > low && furthest <= high ? 'all' : 'some';
}
