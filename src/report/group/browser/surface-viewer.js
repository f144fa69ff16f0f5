// Runs in the page. ../surface-viewer.ts writes the elements and the data that this reads.
/* global document */
import { vertexNormals } from '../../figures/mesh-raster.js';
import { createCortexView } from './cortex-view.js';
import { createSubcortexView } from './subcortex-view.js';

const bytesOf = (base64) => Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));

function unpack(base64) {
  const stream = new Blob([bytesOf(base64)]).stream().pipeThrough(new DecompressionStream('gzip'));
  return new Response(stream).arrayBuffer();
}

/** Undoes `packNumbers`. */
async function numbersOf(base64) {
  const numbers = new Int32Array(await unpack(base64));
  for (let at = 3; at < numbers.length; at++) numbers[at] += numbers[at - 3];
  return numbers;
}

async function unpackSpace({ hemispheres, subcortex, omissions }, { meshes, stepsPerMm }) {
  const mmOf = async (base64) =>
    new Float32Array(await numbersOf(base64)).map((steps) => steps / stepsPerMm);
  const unpackHemisphere = async (hemisphere) => {
    const packed = meshes[hemisphere.mesh].split(' ');
    const [verticesMm, triangles] = [await mmOf(packed[0]), await numbersOf(packed[1])];
    const relief = new Uint8Array(await unpack(packed[2]));
    const solid = { verticesMm, triangles, relief, normals: vertexNormals(verticesMm, triangles) };
    return { ...hemisphere, solid, positions: await numbersOf(hemisphere.positions) };
  };
  return {
    omissions,
    hemispheres: await Promise.all(hemispheres.map(unpackHemisphere)),
    subcortex: subcortex && {
      voxelMm: subcortex.voxelMm,
      centresMm: await mmOf(subcortex.centres),
      positions: await numbersOf(subcortex.positions),
    },
  };
}

/** Undoes `packMap`. A state is 0 for no value, 1 for a value and 2 for one that survives. */
async function unpackMap({ values, decimals }) {
  const packed = new Uint8Array(await unpack(values));
  const count = packed.length / 3;
  let level = 0;
  const valueAt = (_, at) => {
    const zigzag = packed[at] | (packed[count + at] << 8);
    level += (zigzag >> 1) ^ -(zigzag & 1);
    return level / 10 ** decimals;
  };
  return { values: new Float64Array(count).map(valueAt), states: packed.subarray(2 * count) };
}

const signed = (value, decimals) => value.toFixed(decimals).replace('-', '−');

function drawScale(canvas, { reach, unit, isPositive }, cssColourOf) {
  const context = canvas.getContext('2d');
  const [left, width, low] = [canvas.width / 4, canvas.width / 2, isPositive ? 0 : -reach];
  context.clearRect(0, 0, canvas.width, canvas.height);
  for (let x = 0; x <= width; x++) {
    context.fillStyle = cssColourOf(low + ((reach - low) * x) / width);
    context.fillRect(left + x, 8, 1, 12);
  }
  Object.assign(context, { fillStyle: '#fff', font: '13px sans-serif', textAlign: 'center' });
  for (const share of [0, 0.25, 0.5, 0.75, 1]) {
    const tick = Number((low + share * (reach - low)).toPrecision(4));
    context.fillText(String(tick).replace('-', '−'), left + share * width, 36);
  }
  context.textAlign = 'left';
  context.fillText(unit, left + width + 14, 19);
}

async function start(viewer) {
  const data = JSON.parse(viewer.dataset.surfaces);
  const { greys, maps } = data;
  const [chooser, thresholdSwitch, readout, caption] = [
    'select',
    'input',
    'output',
    '.caption',
  ].map((selector) => viewer.querySelector(selector));
  const rgb = bytesOf(data.palette);
  const triples = Array.from({ length: rgb.length / 3 }, (_, at) => [
    ...rgb.slice(3 * at, 3 * at + 3),
  ]);
  const palette = new Uint32Array(
    Uint8Array.from(triples.flatMap((each) => [...each, 255])).buffer,
  );
  const cssColours = triples.map((each) => `rgb(${each.join(' ')})`);
  const levels = (triples.length - greys.count) / 2;
  const spaces = await Promise.all(data.spaces.map((space) => unpackSpace(space, data)));

  let shown, picked;
  function describePick() {
    if (!picked) return (readout.textContent = '');
    const [{ map, values, states }, { name, position }] = [shown, picked];
    const value = states[position]
      ? `${map.unit} = ${signed(values[position], map.decimals)}`
      : 'no value';
    readout.textContent = `${name}: ${value}${states[position] === 2 ? ', survives' : ''}`;
  }
  const pickBeside = (other) => (name, position) => {
    other().unpick();
    picked = { name, position };
    describePick();
  };
  const cortex = createCortexView(
    viewer.querySelector('.cortex'),
    palette,
    greys,
    pickBeside(() => subcortex),
  );
  const subcortex = createSubcortexView(
    viewer.querySelector('.subcortex'),
    cssColours,
    greys,
    pickBeside(() => cortex),
  );

  async function show(map, thresholdWanted, place) {
    const { values, states } = await unpackMap(map);
    const space = spaces[map.space];
    const thresholded = thresholdWanted || !map.tested;
    const weakest = thresholded ? (map.threshold ?? Infinity) : 0;
    const colourOf = (value) => {
      const share = map.reach > weakest ? (Math.abs(value) - weakest) / (map.reach - weakest) : 0.5;
      return (
        greys.count +
        (value < 0 ? levels : 0) +
        Math.round(Math.min(1, Math.max(0, share)) * (levels - 1))
      );
    };
    const isDrawn = (value, state) =>
      thresholded && map.tested
        ? state === 2
        : state > 0 && value !== 0 && Math.abs(value) >= weakest;
    const colours = Uint8Array.from(values, (value, at) =>
      isDrawn(value, states[at]) ? colourOf(value) : 0,
    );
    if (shown?.map.space !== map.space) picked = undefined;
    shown = { map, values, states };
    for (const view of [cortex, subcortex]) view.show(space, colours);
    if (place) (place.peakVertex === undefined ? subcortex : cortex).goTo(place);
    describePick();
    drawScale(
      viewer.querySelector('.scale'),
      map,
      (value) => cssColours[Math.abs(value) < weakest ? greys.plain : colourOf(value)],
    );
    thresholdSwitch.disabled = !map.tested;
    const help =
      space.hemispheres.length > 0
        ? ['Drag the cortex or use the arrow keys to turn it; Home turns it back.']
        : [];
    caption.textContent = [map.caption, ...space.omissions, ...help].join(' ');
  }

  // One change at a time, so that a slow map cannot replace one that was chosen after it.
  let changes = Promise.resolve();
  let waiting = 0;
  function update(place) {
    const [map, wanted] = [maps[chooser.value], thresholdSwitch.checked];
    viewer.setAttribute('aria-busy', String(++waiting > 0));
    changes = changes
      .then(() => show(map, wanted, place))
      .then(() => viewer.setAttribute('aria-busy', String(--waiting > 0)), giveUp);
  }
  chooser.addEventListener('change', () => update(maps[chooser.value].place));
  thresholdSwitch.addEventListener('change', () => update());
  for (const row of document.querySelectorAll('tr[data-place]')) {
    const button = document.createElement('button');
    button.textContent = 'View';
    button.setAttribute('aria-label', `View cluster ${row.cells[0].textContent.trim()}`);
    row.lastElementChild.append(button);
    row.addEventListener('click', () => {
      chooser.value = row.dataset.map;
      update(JSON.parse(row.dataset.place));
      chooser.focus({ preventScroll: true });
      viewer.scrollIntoView({ block: 'center' });
    });
  }
  [viewer.hidden, fallback.hidden] = [false, true];
  update(maps[chooser.value].place);
}

function giveUp(reason) {
  console.warn('The viewer cannot run.', reason);
  [figure.hidden, fallback.hidden] = [true, false];
}

const figure = document.getElementById('surface-viewer');
const fallback = document.getElementById('surface-fallback');
if (figure) start(figure).catch(giveUp);
