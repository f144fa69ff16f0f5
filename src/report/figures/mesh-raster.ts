// The build also puts this file into the group's page, so it must import nothing.

/** A mesh that is ready to be drawn, centred on the origin. */
export interface Solid {
  verticesMm: Float32Array;
  triangles: Int32Array;
  normals: Float32Array;
  /** For each vertex, from 0 deep in a sulcus to 255 on a gyrus. */
  relief: Uint8Array;
}

/** A view from far away, with superior upwards. */
export interface Camera {
  /** In radians: 0 looks from the right, π/2 from the front and π from the left. */
  azimuth: number;
  /** In radians: π/2 looks from above. */
  elevation: number;
  width: number;
  height: number;
  pixelsPerMm: number;
}

/** For each pixel, row by row from the top. */
export interface Raster {
  /** The nearest corner of the triangle in front; -1 where there is none. */
  vertices: Int32Array;
  /** From 0 to 1. */
  shades: Float32Array;
}

/** Unit vectors, which point outwards if the triangles run anticlockwise. */
export function vertexNormals(mm: Float32Array, triangles: Int32Array): Float32Array {
  const normals = new Float32Array(mm.length);
  for (let at = 0; at < triangles.length; at += 3) {
    const a = 3 * triangles[at];
    const b = 3 * triangles[at + 1];
    const c = 3 * triangles[at + 2];
    for (let axis = 0; axis < 3; axis++) {
      const u = (axis + 1) % 3;
      const v = (axis + 2) % 3;
      const part =
        (mm[b + u] - mm[a + u]) * (mm[c + v] - mm[a + v]) -
        (mm[b + v] - mm[a + v]) * (mm[c + u] - mm[a + u]);
      normals[a + axis] += part;
      normals[b + axis] += part;
      normals[c + axis] += part;
    }
  }
  for (let at = 0; at < normals.length; at += 3) {
    const length = Math.sqrt(normals[at] ** 2 + normals[at + 1] ** 2 + normals[at + 2] ** 2) || 1;
    for (let axis = 0; axis < 3; axis++) normals[at + axis] /= length;
  }
  return normals;
}

/** Each vertex's place in the picture, its nearness, and its shade in a light at the camera. */
export function project({ verticesMm, normals, relief }: Solid, camera: Camera) {
  const { azimuth, elevation, width, height, pixelsPerMm } = camera;
  const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
  const [level, rise] = [Math.cos(elevation), Math.sin(elevation)];
  const [xs, ys, nearness, shades] = [0, 1, 2, 3].map(() => new Float32Array(relief.length));
  for (let vertex = 0, at = 0; vertex < relief.length; vertex++, at += 3) {
    const towards = cos * verticesMm[at] + sin * verticesMm[at + 1];
    xs[vertex] = width / 2 + pixelsPerMm * (cos * verticesMm[at + 1] - sin * verticesMm[at]);
    ys[vertex] = height / 2 - pixelsPerMm * (level * verticesMm[at + 2] - rise * towards);
    nearness[vertex] = level * towards + rise * verticesMm[at + 2];
    const facing = level * (cos * normals[at] + sin * normals[at + 1]) + rise * normals[at + 2];
    shades[vertex] = (0.35 + 0.65 * Math.abs(facing)) * (0.45 + (0.55 * relief[vertex]) / 255);
  }
  return { xs, ys, nearness, shades };
}

/** Finds what each pixel shows, with a z-buffer. */
export function rasterise(solid: Solid, camera: Camera): Raster {
  const { triangles } = solid;
  const { width, height } = camera;
  const { xs, ys, nearness, shades: lit } = project(solid, camera);
  const vertices = new Int32Array(width * height).fill(-1);
  const shades = new Float32Array(vertices.length);
  const nearest = new Float32Array(vertices.length).fill(-Infinity);
  for (let at = 0; at < triangles.length; at += 3) {
    const a = triangles[at];
    const b = triangles[at + 1];
    const c = triangles[at + 2];
    const area = (xs[b] - xs[a]) * (ys[c] - ys[a]) - (xs[c] - xs[a]) * (ys[b] - ys[a]);
    if (!area) continue;
    const left = Math.max(0, Math.ceil(Math.min(xs[a], xs[b], xs[c])));
    const right = Math.min(width - 1, Math.max(xs[a], xs[b], xs[c]));
    const bottom = Math.min(height - 1, Math.max(ys[a], ys[b], ys[c]));
    for (let y = Math.max(0, Math.ceil(Math.min(ys[a], ys[b], ys[c]))); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const ofA = ((xs[b] - x) * (ys[c] - y) - (xs[c] - x) * (ys[b] - y)) / area;
        const ofB = ((xs[c] - x) * (ys[a] - y) - (xs[a] - x) * (ys[c] - y)) / area;
        const ofC = 1 - ofA - ofB;
        // The margin keeps rounding from leaving a hole on an edge.
        if (Math.min(ofA, ofB, ofC) < -1e-6) continue;
        const near = ofA * nearness[a] + ofB * nearness[b] + ofC * nearness[c];
        const pixel = y * width + x;
        if (near <= nearest[pixel]) continue;
        nearest[pixel] = near;
        vertices[pixel] = ofA >= ofB && ofA >= ofC ? a : ofB >= ofC ? b : c;
        shades[pixel] = ofA * lit[a] + ofB * lit[b] + ofC * lit[c];
      }
    }
  }
  return { vertices, shades };
}
