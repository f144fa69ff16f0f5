// Part of the surfaces' viewer: three cuts through one voxel of the subcortex.
import { pixelOf } from './cortex-view.js';

/** For a cut at right angles to x, y or z: the axes that run to the right and upwards. */
const CUT_AXES = [
  [1, 2],
  [0, 2],
  [0, 1],
];

/** `onPick` gets a voxel's place in words and its position in the maps. */
export function createSubcortexView(canvas, cssColours, greys, onPick) {
  const context = canvas.getContext('2d');
  const third = canvas.width / 3;
  let subcortex, colours, middleMm, pixelsPerMm, chosen;

  const centreOf = (voxel) => [...subcortex.centresMm.subarray(3 * voxel, 3 * voxel + 3)];
  const written = (mm) => String(Number(mm.toFixed(1))).replace('-', '−');

  function nearestTo([x, y, z]) {
    const { centresMm } = subcortex;
    let [best, least] = [0, Infinity];
    for (let at = 0; at < centresMm.length; at += 3) {
      const square =
        (centresMm[at] - x) ** 2 + (centresMm[at + 1] - y) ** 2 + (centresMm[at + 2] - z) ** 2;
      if (square < least) [best, least] = [at / 3, square];
    }
    return best;
  }

  function draw(isMarked) {
    const { centresMm, positions, voxelMm } = subcortex;
    const here = centreOf(chosen);
    context.clearRect(0, 0, canvas.width, canvas.height);
    CUT_AXES.forEach(([across, up], axis) => {
      const middle = (axis + 0.5) * third;
      const boxOf = (voxel) => {
        const mm = centreOf(voxel);
        const [[left, right], [top, bottom]] = [
          [across, middle, 1],
          [up, canvas.height / 2, -1],
        ].map(([along, origin, sign]) =>
          [-0.5, 0.5].map((half) =>
            Math.round(
              origin + pixelsPerMm * (sign * (mm[along] - middleMm[along]) + half * voxelMm[along]),
            ),
          ),
        );
        return [left, top, right - left, bottom - top];
      };
      positions.forEach((position, voxel) => {
        if (Math.abs(centresMm[3 * voxel + axis] - here[axis]) > voxelMm[axis] / 2) return;
        context.fillStyle = cssColours[colours[position] || greys.plain];
        context.fillRect(...boxOf(voxel));
      });
      Object.assign(context, {
        fillStyle: '#fff',
        strokeStyle: '#fff',
        lineWidth: 2,
        font: '13px sans-serif',
        textAlign: 'center',
      });
      if (isMarked) context.strokeRect(...boxOf(chosen));
      [...(axis === 0 ? 'PA' : 'LR')].forEach((letter, at) =>
        context.fillText(letter, middle + (at - 0.5) * 0.6 * third, 18),
      );
      context.fillText(`${'xyz'[axis]} = ${written(here[axis])}`, middle, canvas.height - 4);
    });
  }

  function pick(mm) {
    chosen = nearestTo(mm);
    onPick(`(${centreOf(chosen).map(written).join(', ')}) mm`, subcortex.positions[chosen]);
    draw(true);
  }

  canvas.addEventListener('click', (event) => {
    const [x, y] = pixelOf(canvas, event);
    const axis = Math.min(2, Math.floor(x / third));
    const [across, up] = CUT_AXES[axis];
    const mm = centreOf(chosen);
    mm[across] = middleMm[across] + (x - (axis + 0.5) * third) / pixelsPerMm;
    mm[up] = middleMm[up] - (y - canvas.height / 2) / pixelsPerMm;
    pick(mm);
  });

  return {
    /** `mapColours` has a place in the palette for each position of the map, or 0. */
    show(space, mapColours) {
      const isNew = space.subcortex !== subcortex;
      [subcortex, colours] = [space.subcortex, mapColours];
      canvas.hidden = !subcortex;
      if (!subcortex) return;
      if (isNew) {
        const ends = [0, 1, 2].map((axis) =>
          subcortex.centresMm.filter((_, at) => at % 3 === axis).sort(),
        );
        middleMm = ends.map((sorted) => (sorted[0] + sorted.at(-1)) / 2);
        const spansMm = ends.map(
          (sorted, axis) => sorted.at(-1) - sorted[0] + subcortex.voxelMm[axis],
        );
        pixelsPerMm = (canvas.height - 36) / Math.max(...spansMm);
        chosen = nearestTo(middleMm);
      }
      draw(false);
    },
    goTo: ({ peakMm }) => subcortex && pick(peakMm),
    unpick: () => subcortex && draw(false),
  };
}
