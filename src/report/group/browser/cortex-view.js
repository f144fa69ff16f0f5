// Part of the surfaces' viewer: the hemispheres side by side, each turning about its own centre.
/* global requestAnimationFrame */
import { project, rasterise } from '../../figures/mesh-raster.js';

const RADIANS_PER_PIXEL = 0.01;
const KEY_TURN = Math.PI / 12;
const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Where a pointer's event lies among a canvas' own pixels. */
export function pixelOf(canvas, { offsetX, offsetY }) {
  const scale = canvas.width / canvas.clientWidth;
  return [offsetX, offsetY].map((offset) => Math.floor(offset * scale));
}

/** `onPick` gets a vertex's name and its position in the maps, which is -1 if it has no value. */
export function createCortexView(canvas, palette, greys, onPick) {
  const context = canvas.getContext('2d');
  let [hemispheres, colours, rasters, picked, frame] = [[], [], [], undefined, 0];
  let [turn, elevation, pixelsPerMm] = [0, 0, 1];

  /** Before any turn, each hemisphere is seen from its own side. */
  const startOf = ({ side }) => (side === 'Left' ? Math.PI : 0);
  const cameraOf = (hemisphere) => ({
    azimuth: startOf(hemisphere) + turn,
    elevation,
    width: canvas.width / hemispheres.length,
    height: canvas.height,
    pixelsPerMm,
  });

  /** Marks where anterior is, and the picked vertex unless it is on the far side. */
  function annotate(hemisphere, camera, left, { vertices }) {
    const { width, height, azimuth } = camera;
    context.fillText(`${hemisphere.side} hemisphere`, left + width / 2, height - 8);
    if (Math.abs(Math.cos(azimuth)) > 0.5)
      [...(Math.cos(azimuth) < 0 ? 'AP' : 'PA')].forEach((letter, at) =>
        context.fillText(letter, left + width * (0.06 + 0.88 * at), 18),
      );
    if (picked?.hemisphere !== hemisphere) return;
    const { xs, ys, nearness } = project(hemisphere.solid, camera);
    const [x, y] = [xs[picked.vertex], ys[picked.vertex]];
    const inFront = vertices[Math.round(y) * width + Math.round(x)];
    if (nearness[inFront] > nearness[picked.vertex] + 5) return;
    context.beginPath();
    context.arc(left + x, y, 6, 0, 2 * Math.PI);
    context.stroke();
  }

  function draw() {
    frame = 0;
    Object.assign(context, {
      fillStyle: '#fff',
      strokeStyle: '#fff',
      lineWidth: 2,
      font: '13px sans-serif',
      textAlign: 'center',
    });
    rasters = hemispheres.map((hemisphere, at) => {
      const camera = cameraOf(hemisphere);
      const raster = rasterise(hemisphere.solid, camera);
      const image = context.createImageData(camera.width, camera.height);
      const pixels = new Uint32Array(image.data.buffer);
      for (let pixel = 0; pixel < pixels.length; pixel++) {
        const vertex = raster.vertices[pixel];
        if (vertex < 0) continue;
        const position = hemisphere.positions[vertex];
        const grey =
          greys.darkest + Math.round(raster.shades[pixel] * (greys.lightest - greys.darkest));
        pixels[pixel] = palette[position < 0 ? greys.noData : colours[position] || grey];
      }
      context.putImageData(image, at * camera.width, 0);
      annotate(hemisphere, camera, at * camera.width, raster);
      return raster;
    });
  }

  function turnBy(across, down) {
    turn -= across;
    elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, elevation + down));
    frame ||= requestAnimationFrame(draw);
  }

  function pick(hemisphere, vertex) {
    picked = { hemisphere, vertex };
    onPick(`${hemisphere.side} cortex, vertex ${vertex}`, hemisphere.positions[vertex]);
    draw();
  }

  let drag;
  canvas.addEventListener('pointerdown', ({ pointerId, clientX, clientY }) => {
    canvas.setPointerCapture(pointerId);
    drag = { clientX, clientY, distance: 0 };
  });
  canvas.addEventListener('pointermove', ({ pointerId, clientX, clientY }) => {
    if (!canvas.hasPointerCapture(pointerId)) return;
    const [across, down] = [clientX - drag.clientX, clientY - drag.clientY];
    drag = { clientX, clientY, distance: drag.distance + Math.hypot(across, down) };
    turnBy(across * RADIANS_PER_PIXEL, down * RADIANS_PER_PIXEL);
  });
  canvas.addEventListener('click', (event) => {
    if (drag?.distance > 4) return;
    const [x, y] = pixelOf(canvas, event);
    const width = canvas.width / hemispheres.length;
    const at = Math.floor(x / width);
    const vertex = rasters[at]?.vertices[y * width + (x % width)];
    if (vertex >= 0) pick(hemispheres[at], vertex);
  });
  canvas.addEventListener('keydown', (event) => {
    if (event.key === 'Home') turnBy(turn, -elevation);
    else if (event.key in KEYS) turnBy(...KEYS[event.key].map((sign) => sign * KEY_TURN));
    else return;
    event.preventDefault();
  });

  return {
    /** `mapColours` has a place in the palette for each position of the map, or 0. */
    show(space, mapColours) {
      [hemispheres, colours] = [space.hemispheres, mapColours];
      canvas.hidden = hemispheres.length === 0;
      const reachesMm = hemispheres.map(({ solid }) =>
        solid.verticesMm.reduce((most, mm) => Math.max(most, mm), 1),
      );
      pixelsPerMm = (canvas.height / 2 - 4) / Math.max(...reachesMm);
      draw();
    },
    /** Turns a vertex towards the reader. */
    goTo({ structure, peakVertex }) {
      const hemisphere = hemispheres.find((each) => each.structure === structure);
      if (!hemisphere) return;
      const { normals, verticesMm } = hemisphere.solid;
      // The triangles' winding decides whether the normals point outwards.
      const sign = Math.sign(normals.reduce((sum, part, at) => sum + part * verticesMm[at], 0));
      const [x, y, z] = normals
        .slice(3 * peakVertex, 3 * peakVertex + 3)
        .map((part) => sign * part);
      [turn, elevation] = [Math.atan2(y, x) - startOf(hemisphere), Math.atan2(z, Math.hypot(x, y))];
      pick(hemisphere, peakVertex);
    },
    unpick() {
      picked = undefined;
      draw();
    },
  };
}
