// Runs in the page, after NiiVue. ../viewer.ts writes the elements and the data that this reads.
/* global document, niivue */

const viewer = document.getElementById('viewer');
const fallback = document.getElementById('viewer-fallback');
const chooser = viewer.querySelector('select');
const thresholdSwitch = viewer.querySelector('input');
const readout = viewer.querySelector('output');
const { colourMaps, spaces, maps } = JSON.parse(viewer.dataset.volumes);

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** Undoes `packMap`. Both volumes cover the whole grid, and `values` is NaN outside the mask. */
function spread(packed, mask, decimals) {
  const count = packed.length / 3;
  const values = new Float32Array(mask.length).fill(NaN);
  const survives = new Uint8Array(mask.length);
  for (let voxel = 0, row = 0, level = 0; voxel < mask.length; voxel++) {
    if (!mask[voxel]) continue;
    const zigzag = packed[row] | (packed[count + row] << 8);
    level += (zigzag >> 1) ^ -(zigzag & 1);
    const state = packed[2 * count + row++];
    if (state > 0) values[voxel] = level / 10 ** decimals;
    survives[voxel] = state >> 1;
  }
  return { values, survives };
}

async function imageOf(parts, options) {
  const buffer = await new Blob(parts).arrayBuffer();
  return niivue.NVImage.loadFromUrl({ url: buffer, name: 'image.nii', ...options });
}

async function overlayOf(map, space, { values, survives }, thresholded) {
  const half = 0.5 / 10 ** map.decimals;
  const weakest = thresholded ? Math.max(half, Math.min(map.threshold, map.reach) - half) : 0;
  const drawn = values.map((value, voxel) =>
    thresholded && map.tested && !survives[voxel] ? 0 : value || 0,
  );
  const overlay = await imageOf([await unpack(space.header), drawn], {
    colormap: 'positive',
    colormapNegative: 'negative',
    cal_min: weakest,
    cal_max: map.reach,
    colorbarVisible: !thresholded || map.threshold !== null,
  });
  return Object.assign(overlay, { cal_min: weakest, cal_max: map.reach });
}

const signed = (value, decimals) => value.toFixed(decimals).replace('-', '−');

async function start() {
  const canvas = viewer.querySelector('canvas');
  const scene = new niivue.Niivue({
    logLevel: 'error',
    dragAndDropEnabled: false,
    dragMode: niivue.DRAG_MODE.none,
    isRadiologicalConvention: false,
    isNearestInterpolation: true,
    isSliceMM: true,
    showAllOrientationMarkers: true,
    isColorbar: true,
    colorbarWidth: 0.5,
    multiplanarLayout: niivue.MULTIPLANAR_TYPE.ROW,
    multiplanarShowRender: niivue.SHOW_RENDER.NEVER,
    multiplanarPadPixels: 12,
    crosshairColor: [1, 1, 1, 0.75],
    crosshairWidth: 0.6,
    crosshairWidthUnit: 'mm',
    crosshairGap: 8,
    fontColor: [1, 1, 1, 1],
    loadingText: '',
  });
  viewer.hidden = false;
  await scene.attachToCanvas(canvas, false);
  for (const [name, colours] of Object.entries(colourMaps)) scene.addColormap(name, colours);

  let shown;
  scene.onLocationChange = ({ mm }) => {
    const { map, values, survives } = shown;
    const { shape, toVoxel } = spaces[map.space];
    const indices = toVoxel.map(([x, y, z, shift]) =>
      Math.round(x * mm[0] + y * mm[1] + z * mm[2] + shift),
    );
    const voxel = indices[0] + shape[0] * (indices[1] + shape[1] * indices[2]);
    const known = indices.every((at, axis) => at >= 0 && at < shape[axis]) && !isNaN(values[voxel]);
    const place = [0, 1, 2].map((axis) => signed(Math.round(mm[axis]), 0)).join(', ');
    const value = known ? `${map.unit} = ${signed(values[voxel], map.decimals)}` : 'no value';
    readout.textContent = `(${place}) mm: ${value}${known && survives[voxel] ? ', survives' : ''}`;
  };

  async function show(index, thresholdWanted, peakMm) {
    const map = maps[index];
    const space = spaces[map.space];
    const volumes = spread(await unpack(map.values), await unpack(space.mask), map.decimals);
    const overlay = await overlayOf(map, space, volumes, !map.tested || thresholdWanted);
    const sameSpace = shown?.map.space === map.space;
    const background =
      !sameSpace &&
      (await imageOf([await unpack(space.background)], {
        cal_min: 0,
        cal_max: 255,
        colorbarVisible: false,
      }));
    shown = { map, ...volumes };
    for (const old of scene.volumes.slice(sameSpace ? 1 : 0).reverse()) scene.removeVolume(old);
    if (background) scene.addVolume(background);
    scene.addVolume(overlay);
    const place = peakMm ?? map.peakMm ?? (!sameSpace && space.centreMm);
    if (place) scene.scene.crosshairPos = scene.mm2frac(place);
    scene.drawScene();
    scene.createOnLocationChange();
    thresholdSwitch.disabled = !map.tested;
    viewer.querySelector('.caption').textContent = map.caption;
  }

  // One change at a time, so that a slow map cannot replace one that was chosen after it.
  let changes = Promise.resolve();
  let waiting = 0;
  function update(peakMm) {
    const [index, wanted] = [Number(chooser.value), thresholdSwitch.checked];
    viewer.setAttribute('aria-busy', String(++waiting > 0));
    changes = changes
      .then(() => show(index, wanted, peakMm))
      .then(() => viewer.setAttribute('aria-busy', String(--waiting > 0)), giveUp);
  }
  chooser.addEventListener('change', () => update());
  thresholdSwitch.addEventListener('change', () =>
    update([...scene.frac2mm(scene.scene.crosshairPos)].slice(0, 3)),
  );
  for (const row of document.querySelectorAll('tr[data-peak]')) {
    const button = document.createElement('button');
    button.textContent = 'View';
    button.setAttribute('aria-label', `View cluster ${row.cells[0].textContent.trim()}`);
    row.lastElementChild.append(button);
    row.addEventListener('click', () => {
      if (viewer.hidden) return;
      chooser.value = row.dataset.map;
      update(JSON.parse(row.dataset.peak));
      chooser.focus({ preventScroll: true });
      viewer.scrollIntoView({ block: 'center' });
    });
  }
  canvas.addEventListener('webglcontextlost', () => giveUp('The graphics context was lost.'));
  fallback.hidden = true;
  document.body.classList.add('interactive');
  update();
}

function giveUp(reason) {
  console.warn('The viewer cannot run.', reason);
  viewer.hidden = true;
  fallback.hidden = false;
  document.body.classList.remove('interactive');
}

if (document.createElement('canvas').getContext('webgl2')) start().catch(giveUp);
