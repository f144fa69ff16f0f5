import type { MotionParameters } from '../../../formats/motion-file.js';
import { composeAffines, invertAffine, type Affine } from '../../../geometry/affine.js';

const JENKINSON_RADIUS_MM = 80;

/** Framewise displacement in mm (Power et al. 2012). The first volume's is 0. */
export function powerDisplacement(
  parameters: MotionParameters,
  headRadiusMm: number,
): Float64Array {
  const displacement = new Float64Array(parameters[0].length);
  parameters.forEach((values, index) => {
    const scale = index < 3 ? 1 : headRadiusMm;
    for (let t = 1; t < values.length; t++) {
      displacement[t] += scale * Math.abs(values[t] - values[t - 1]);
    }
  });
  return displacement;
}

function rotationAbout(axis: number, angle: number): Affine {
  const rotation: Affine = [
    [0, 0, 0, 0],
    [0, 0, 0, 0],
    [0, 0, 0, 0],
  ];
  const [a, b] = [(axis + 1) % 3, (axis + 2) % 3];
  rotation[axis][axis] = 1;
  rotation[a][a] = rotation[b][b] = Math.cos(angle);
  rotation[b][a] = Math.sin(angle);
  rotation[a][b] = -Math.sin(angle);
  return rotation;
}

/** Rz · Rx · Ry and then the translation, which is how C-PAC rebuilds a pose. */
function poseAt(parameters: MotionParameters, t: number): Affine {
  const pose = [2, 0, 1]
    .map((axis) => rotationAbout(axis, parameters[3 + axis][t]))
    .reduce((outer, inner) => composeAffines(outer, inner));
  pose.forEach((row, axis) => (row[3] = parameters[axis][t]));
  return pose;
}

/**
 * The RMS displacement in mm since the volume before, over a ball of 80 mm round the centre of
 * rotation (Jenkinson 1999). The first volume's is 0.
 */
export function jenkinsonDisplacement(parameters: MotionParameters): Float64Array {
  return parameters[0].map((_, t) => {
    if (t === 0) return 0;
    const step = composeAffines(poseAt(parameters, t), invertAffine(poseAt(parameters, t - 1)));
    let meanSquare = 0;
    step.forEach((row, axis) => {
      row[axis] -= 1;
      const [x, y, z, shift] = row;
      meanSquare += (JENKINSON_RADIUS_MM ** 2 / 5) * (x * x + y * y + z * z) + shift * shift;
    });
    return Math.sqrt(meanSquare);
  });
}
