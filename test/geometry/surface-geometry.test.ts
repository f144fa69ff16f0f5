import { describe, expect, it } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { BoldhubError } from '../../src/errors/boldhub-error.js';
import { stepsFrom } from '../../src/geometry/links.js';
import { maskOfRows } from '../../src/geometry/mask.js';
import { geometryOf } from '../../src/geometry/of-mask.js';
import { icosphere, surfaceMask, syntheticSurface } from '../support/meshes.js';
import { naivePlaces, naiveSmoothing } from '../support/naive-surface.js';

const surface = syntheticSurface();
const mask = surfaceMask(surface, (row) => row % 7 !== 3);
const places = naivePlaces(mask);
const geometry = geometryOf(mask);
const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe('the geometry of grayordinates', () => {
  it.each([6, 18, 26])('links edges, and %i voxels within a structure', (neighbors) => {
    const links = geometry.neighbours(neighbors);
    const rowsAround = (cell) =>
      Array.from(stepsFrom(links, cell), (step) => links.cells.indexOf(cell + step));
    expect(Array.from(links.cells, (cell) => rowsAround(cell).sort((a, b) => a - b))).toEqual(
      naivePlaces(mask, neighbors).map(({ touching }) => touching),
    );
    expect(Array.from(links.cells, (cell) => links.areasMm2[cell])).toEqual(
      near(
        places.map(({ area }) => area),
        9,
      ),
    );
    for (const array of [links.cells, links.starts, links.steps, links.areasMm2])
      expect(array.buffer).toBeInstanceOf(SharedArrayBuffer);
  });

  it('places each row', () => {
    places.forEach(({ structure, index, mesh, ijk: [i, j, k] }, row) => {
      expect(geometry.placeOf(row)).toStrictEqual({ structure, ...(mesh && { vertex: index }) });
      expect(geometry.coordinatesMm(row)).toEqual(
        mesh
          ? [...mesh.verticesMm.slice(3 * index, 3 * index + 3)]
          : [2 * i - 5, 3 * j - 3, 4 * k - 4],
      );
    });
  });

  it.each([2, 6, 15])('smooths by the definition at %i mm, and so do subsets', (fwhmMm) => {
    const values = places.map(createRandom(fwhmMm).normal);
    expect([...geometry.smoother(fwhmMm)(values)]).toEqual(
      near(naiveSmoothing(places, values, fwhmMm), 6),
    );
    const rows = Int32Array.from(places.keys()).filter((row) => row % 3 > 0);
    const some = Array.from(rows, (row) => values[row]);
    expect([...geometry.subset(rows).smoother(fwhmMm)(some)]).toEqual(
      near(naiveSmoothing(naivePlaces(maskOfRows(mask, rows)), some, fwhmMm), 6),
    );
  });

  it('smooths within each structure, whatever widths are used in between', () => {
    const names = surface.models.map(({ structure }) => structure);
    const levels = places.map(({ structure }) => names.indexOf(structure));
    const smooth = geometry.smoother(20);
    expect([...smooth(levels)]).toEqual(near(levels, 12));
    const noise = places.map(createRandom(1).normal);
    const before = smooth(noise);
    geometry.smoother(3)(noise);
    expect(smooth(noise)).toEqual(before);
    expect(() => smooth([1, 2])).toThrow(RangeError);
  });

  it('does what it can without meshes, and refuses the rest', () => {
    const bare = geometryOf(surfaceMask(syntheticSurface({ hasMeshes: false })));
    expect(bare.coordinatesMm(0)).toEqual([NaN, NaN, NaN]);
    expect(bare.coordinatesMm(bare.count - 1).every(Number.isFinite)).toBe(true);
    expect([...bare.smoother(0)([1, 2])]).toEqual([1, 2]);
    for (const refused of [() => bare.neighbours(6), () => bare.smoother(4)]) {
      expect(refused).toThrow(BoldhubError);
      expect(refused).toThrow(/midthickness mesh of CORTEX_LEFT/);
    }
    expect(() => geometry.mirror()).toThrow(/VMHC needs a volume/);
  });

  it('refuses a mesh of another density', () => {
    const meshes = { ...surface.meshes, CORTEX_RIGHT: icosphere(3) };
    expect(() => geometryOf(surfaceMask({ ...surface, meshes })).neighbours(6)).toThrow(
      /642 vertices; the data are on one of 162/,
    );
  });
});
