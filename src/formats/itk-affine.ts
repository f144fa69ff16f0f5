import type { Affine } from '../geometry/affine.js';

const TO_LPS = [-1, -1, 1, 1];

/** The text of an ITK transform that moves points as this RAS+ matrix does. ITK's coordinates are LPS. */
export function formatItkAffine(affine: Affine): string {
  const rows = affine.map((row, i) => row.map((value, j) => TO_LPS[i] * TO_LPS[j] * value + 0));
  const parameters = [...rows.flatMap((row) => row.slice(0, 3)), ...rows.map((row) => row[3])];
  return `#Insight Transform File V1.0\n#Transform 0\nTransform: AffineTransform_double_3_3\nParameters: ${parameters.join(' ')}\nFixedParameters: 0 0 0\n`;
}
