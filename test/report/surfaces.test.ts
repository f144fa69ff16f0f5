import { describe, expect, it } from 'vitest';
import { maskWhere } from '../../src/geometry/mask.js';
import { inflate } from '../../src/report/figures/inflate.js';
import { createSlicer } from '../../src/report/figures/slices.js';
import { renderGroupReport } from '../../src/report/group/page.js';
import { ellipsoid, surfaceGrid, surfaceReportData } from '../support/surface-report.js';
import { isWarm, picturesIn, pixelsWhere, textsIn } from './pictures.js';

const VIEWS = ['Left lateral', 'Left medial', 'Right medial', 'Right lateral'];
const draw = (backdrop, overlay) =>
  createSlicer(backdrop)({ overlay, range: [-4, 4], threshold: 1, label: 'z' });
const wordsIn = (figure) => textsIn(figure).map(({ text }) => text);
const viewsIn = (figure) => wordsIn(figure).filter((text) => VIEWS.includes(text));

describe('figures of grayordinates', () => {
  const { grid, places, patch } = surfaceGrid();

  it.each([
    ['Left lateral', -58, 'left'],
    ['Left medial', -12, 'right'],
    ['Right medial', 12, 'left'],
    ['Right lateral', 58, 'right'],
  ])('show a patch high at the front only in the view %s', (view, x, side) => {
    const figure = draw({ grid }, patch([x, 42, 20], 3, 11));
    expect(viewsIn(figure)).toEqual(VIEWS);
    const pictures = picturesIn(figure).slice(0, -1);
    const warm = pictures.map((picture) => pixelsWhere(picture, isWarm));
    const at = VIEWS.indexOf(view);
    expect(warm.flatMap((pixels, each) => (pixels.length > 0 ? each : []))).toEqual([at]);
    const { width, height, box } = pictures[at];
    const sideOf = (share) => (share < 0.5 ? 'left' : 'right');
    expect(warm[at].every(([x, y]) => sideOf(x / width) === side && y < height / 2)).toBe(true);
    const anterior = textsIn(figure).filter(({ text }) => text === 'A')[at];
    expect(sideOf((anterior.x - box.x) / box.width)).toBe(side);
  });

  it('leave what is outside the mask a plain grey, darker than any other cortex', () => {
    const mask = maskWhere(grid, (row) => places[row][0] > 0);
    const pictures = picturesIn(draw({ grid, mask }, patch([-65, 0, 0], 3)));
    const greysOf = (picture) =>
      pixelsWhere(picture, ([red]) => red > 0).map(([x, y]) => picture.at(x, y)[0]);
    const [outside, inside] = [0, 3].map((at) => [...new Set(greysOf(pictures[at]))]);
    expect(outside).toHaveLength(1);
    expect(Math.min(...inside)).toBeGreaterThan(outside[0] + 10);
  });

  it('cut the subcortex only through the points that lie in it', () => {
    const points = [
      [NaN, NaN, NaN],
      [-61, 40, 0],
      [-10, 2, 6],
    ];
    const figure = draw({ grid, points }, patch(points[2], 3, 1));
    expect(wordsIn(figure).filter((text) => text.includes('='))).toEqual([
      'x = −10',
      'y = 2',
      'z = 6',
    ]);
    expect(pixelsWhere(picturesIn(figure)[6], isWarm)).toEqual([[1, 3]]);
  });

  it.each([
    [['CORTEX_RIGHT'], true, VIEWS.slice(2), []],
    [['THALAMUS_LEFT'], false, [], []],
    [
      ['CORTEX_LEFT', 'THALAMUS_LEFT'],
      false,
      [],
      ['The cortex is not drawn, as there is no mesh.'],
    ],
    [['CORTEX_LEFT'], false, [], ['The cortex is not drawn, as there is no mesh.']],
    [
      ['CORTEX_LEFT', 'CEREBELLUM'],
      true,
      VIEWS.slice(0, 2),
      ['The vertices of the cerebellum are not drawn.'],
    ],
  ])('draw what they can of %j (meshes: %s)', (structures, hasMeshes, views, lines) => {
    const { grid, patch } = surfaceGrid(structures, hasMeshes);
    const figure = draw({ grid }, patch([0, 0, 0], 3));
    expect(viewsIn(figure)).toEqual(views);
    expect(wordsIn(figure).filter((text) => text.includes('not drawn'))).toEqual(lines);
    expect(String(figure).includes('class="slice"')).toBe(structures.includes('THALAMUS_LEFT'));
    expect(String(figure)).not.toContain('NaN ');
  });

  it.each([false, true])('darken a dent, whatever the winding (reversed: %s)', (isReversed) => {
    const mesh = ellipsoid(0);
    const dent = 15 * 60;
    mesh.verticesMm[3 * dent] -= 12;
    if (isReversed) mesh.triangles.reverse();
    const { relief } = inflate(mesh);
    expect(relief[dent]).toBeLessThan(relief[dent + 30] - 50);
  });
});

describe('the group report of grayordinates', () => {
  const textOf = (data) =>
    renderGroupReport(data)
      .replace(/<(script|style)>.*?<\/\1>|<[^>]*>/gs, ' ')
      .replace(/\s+/g, ' ');

  it('has no word of volumes when there are only vertices', () => {
    const text = textOf(surfaceReportData(surfaceGrid(['CORTEX_LEFT', 'CORTEX_RIGHT'])));
    expect(text).not.toMatch(/voxel|\bfaces?\b|slice|mm³|E = 0\.5|6-connect|vertexs|NaN/i);
    for (const words of ['vertices survive', 'E = 1, H = 2', 'geodesic', 'Left cortex 20 612 mm²'])
      expect(text).toContain(words);
  });

  it('gives a subcortical cluster its volume', () => {
    const text = textOf(surfaceReportData());
    expect(text).toContain('Left thalamus 7 448 mm³');
    expect(text).toContain('grayordinates survive');
  });

  it('counts the survivors without a mesh, and says why there are no clusters', () => {
    const data = surfaceReportData(surfaceGrid(['CORTEX_LEFT'], false));
    const { correctedP } = data.analyses[0].measures[0].contrasts[1].inference;
    const text = textOf(data);
    expect(text).toContain(`${correctedP.filter((p) => p < 0.05).length} vertices survive`);
    expect(text).toContain('Clusters need a mesh');
    expect(text).not.toMatch(/0 clusters|TFCE/);
  });

  it('holds each mesh once, and no NiiVue', () => {
    const data = surfaceReportData();
    data.analyses.push(surfaceReportData().analyses[0]);
    const page = renderGroupReport(data);
    const packed = /data-surfaces="(.*?)"/.exec(page)[1].replace(/&quot;|&#34;/g, '"');
    expect(JSON.parse(packed).meshes.length).toBeLessThanOrEqual(2);
    expect(page).not.toContain('niivue');
  });
});
