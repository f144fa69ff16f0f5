// The definitions on grayordinates, sharing no code with src/geometry.
const sum = (values) => values.reduce((a, b) => a + b, 0);
const pointOf = ({ verticesMm }, vertex) => [...verticesMm.subarray(3 * vertex, 3 * vertex + 3)];
const lengthOf = (mesh, a, b) =>
  Math.hypot(...pointOf(mesh, a).map((x, k) => x - pointOf(mesh, b)[k]));
const trianglesOf = ({ triangles }) =>
  Array.from({ length: triangles.length / 3 }, (_, at) => [...triangles.slice(3 * at, 3 * at + 3)]);
const ringOf = (mesh, vertex) => [
  ...new Set(
    trianglesOf(mesh)
      .filter((each) => each.includes(vertex))
      .flat(),
  ),
];

/** By Heron's formula. */
function areaOf(mesh, vertex) {
  const areas = trianglesOf(mesh)
    .filter((each) => each.includes(vertex))
    .map(([a, b, c]) => {
      const sides = [lengthOf(mesh, a, b), lengthOf(mesh, b, c), lengthOf(mesh, c, a)];
      const half = sum(sides) / 2;
      return Math.sqrt(sides.reduce((product, side) => product * (half - side), half));
    });
  return sum(areas) / 3;
}

/** Each row of a mask, with its area and the rows that touch it. Voxels are 2 × 3 × 4 mm. */
export function naivePlaces({ grid: { surface }, voxels }, neighbors = 6) {
  const all = surface.models.flatMap(({ structure, indices }) =>
    Array.from(indices, (index) => ({ structure, index, mesh: surface.meshes[structure] })),
  );
  const [nx, ny] = surface.volume?.shape ?? [];
  const places = Array.from(voxels, (row) => {
    const { index, mesh } = all[row];
    const ijk = [index % nx, Math.floor(index / nx) % ny, Math.floor(index / nx / ny)];
    return { ...all[row], ijk, area: mesh ? areaOf(mesh, index) : Math.cbrt(24) ** 2 };
  });
  return places.map((place) => {
    const ring = place.mesh && ringOf(place.mesh, place.index);
    const touching = [...places.keys()].filter((row) => {
      const other = places[row];
      if (other === place || other.structure !== place.structure) return false;
      if (ring) return ring.includes(other.index);
      const apart = place.ijk.map((index, axis) => Math.abs(index - other.ijk[axis]));
      return Math.max(...apart) === 1 && sum(apart) <= { 6: 1, 18: 2, 26: 3 }[neighbors];
    });
    return { ...place, touching };
  });
}

export function naiveComponent(places, seed, passes) {
  const members = new Set([seed]);
  for (const row of members) places[row].touching.filter(passes).forEach((at) => members.add(at));
  return [...members];
}

export function naiveTfce(places, t) {
  return Array.from(t, (value, row) => {
    const signed = Array.from(t, (each) => each * Math.sign(value));
    const heights = [...new Set([0, ...signed.filter((h) => h > 0 && h <= signed[row])])];
    heights.sort((a, b) => a - b);
    const slabs = heights.slice(1).map((top, at) => {
      const members = naiveComponent(places, row, (other) => signed[other] >= top);
      return (sum(members.map((other) => places[other].area)) * (top ** 3 - heights[at] ** 3)) / 3;
    });
    return sum(slabs);
  });
}

/** All shortest paths, by Floyd and Warshall, with the triangles unfolded by the law of cosines. */
function distancesOf(mesh) {
  const vertices = [...Array(mesh.verticesMm.length / 3).keys()];
  const d = vertices.map((a) => vertices.map((b) => (a === b ? 0 : Infinity)));
  const length = (a, b) => lengthOf(mesh, a, b);
  const angle = (at, a, b) =>
    Math.acos(
      (length(at, a) ** 2 + length(at, b) ** 2 - length(a, b) ** 2) /
        (2 * length(at, a) * length(at, b)),
    );
  const triangles = trianglesOf(mesh);
  for (const one of triangles) {
    for (const a of one) for (const b of one) d[a][b] = length(a, b);
    for (const other of triangles) {
      const shared = one.filter((vertex) => other.includes(vertex));
      if (shared.length !== 2) continue;
      const [a, b] = shared;
      const [p, q] = [one, other].map((each) => each.find((vertex) => !shared.includes(vertex)));
      const [atA, atB] = [angle(a, b, p) + angle(a, b, q), angle(b, a, p) + angle(b, a, q)];
      if (Math.max(atA, atB) >= Math.PI) continue;
      const [u, v] = [length(a, p), length(a, q)];
      d[p][q] = Math.min(d[p][q], Math.sqrt(u * u + v * v - 2 * u * v * Math.cos(atA)));
    }
  }
  for (const k of vertices)
    for (const a of vertices)
      for (const b of vertices) d[a][b] = Math.min(d[a][b], d[a][k] + d[k][b]);
  return d;
}

function meshWeights(mesh, sigma) {
  const d = distancesOf(mesh);
  const areas = d.map((_, vertex) => areaOf(mesh, vertex));
  return d.map((row, i) => {
    const near = [...row.keys()].filter((j) => row[j] <= 3 * sigma);
    const ring = ringOf(mesh, i);
    const used = near.length < ring.length ? ring : near;
    const g = row.map((mm, j) =>
      used.includes(j) ? areas[j] * Math.exp(-0.5 * (mm / sigma) ** 2) : 0,
    );
    const total = sum(g);
    return g.map((value) => (areas[i] * value) / total);
  });
}

export function naiveSmoothing(places, values, fwhmMm) {
  const sigma = fwhmMm / Math.sqrt(8 * Math.log(2));
  const meshes = new Set(places.flatMap(({ mesh }) => mesh ?? []));
  const weightsOf = new Map([...meshes].map((mesh) => [mesh, meshWeights(mesh, sigma)]));
  return places.map((to) => {
    const weights = places.map((from) => {
      if (from.structure !== to.structure) return 0;
      if (to.mesh) return weightsOf.get(to.mesh)[from.index][to.index];
      return [2, 3, 4].reduce((product, mm, axis) => {
        const apart = Math.abs(from.ijk[axis] - to.ijk[axis]);
        const isInBox = apart <= Math.max(1, Math.floor((3 * sigma) / mm));
        return isInBox ? product * Math.exp(-0.5 * ((apart * mm) / sigma) ** 2) : 0;
      }, 1);
    });
    return sum(weights.map((weight, row) => weight * values[row])) / sum(weights);
  });
}
