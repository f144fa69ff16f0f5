import { expect, test } from 'vitest';
import { section as readSection } from '../../src/features/read/section.js';
import { stepResults } from '../../src/pipeline/step-results.js';
import { borderPath } from '../../src/report/figures/slices.js';
import { groupMethods } from '../../src/report/group/methods.js';
import { exampleRun, markupOf, paragraphsOf } from '../report/example-run.js';
import { groupReportData } from '../support/group-report.js';
import { settingsOf } from '../support/settings.js';

async function rawRun(given = {}, done = {}) {
  const run = exampleRun();
  const { preprocessing: settings } = await settingsOf({ preprocessing: given }, 'raw');
  const preprocessing = {
    ...{ settings, acquiredVolumeCount: 50, nonSteadyCount: 0, maskSource: 'automask' },
    ...{ meanImage: run.meanImage, ...done },
  };
  return { ...run, preprocessing };
}

test('an outline runs between the pixels of a region and the others', () => {
  const plane = { width: 3, height: 2, voxels: Int32Array.of(0, 1, 2, -1, 3, 4) };
  expect(borderPath(plane, [0, 1, 1, 0, 0])).toBe('M1 0h2M1 1h2M1 0v1M3 0v1');
});

test('the methods say what was done, not what was asked for', async () => {
  const [idle] = paragraphsOf(await rawRun());
  expect(idle).toContain('Slice timing was not corrected. Head motion was not corrected.');
  expect(idle).not.toMatch(/acquired|template|3dDespike/);
  const given = { startTr: 10, stopTr: 99, sliceTiming: 'alt+z', realignTo: 3 };
  const [text] = paragraphsOf(
    await rawRun(given, { tzeroSeconds: 0, motion: Array(6).fill([0, 0]) }),
  );
  expect(text).toContain('volumes 10 to 49');
  expect(text).toContain('the order alt+z to 0 s');
  expect(text).toContain('rigidly to volume 3 (counted from 0), and then again to the mean of');
  expect(text).toContain('estimated before slice timing correction, and applied to the corrected');
  const late = { motionBeforeSliceTiming: false };
  expect(
    paragraphsOf(await rawRun(late, { tzeroSeconds: 0, motion: Array(6).fill([0, 0]) }))[0],
  ).toContain('estimated after slice timing correction.');
  const ofRead = (despike) =>
    readSection(stepResults({ parameters: { extract: { despike } }, things: {} }));
  expect((await ofRead(true)).preparation).toContain('3dDespike');
  expect(await ofRead(false)).toEqual({});
});

test('the section shows rotations in degrees, the template and the limits', async () => {
  const motion = [0, 0, 0, 0, 0, Math.PI / 2].map((last) => [0, last]);
  const template = { name: '<t>.nii', image: exampleRun().meanImage };
  const markup = markupOf(await rawRun({}, { motion, template }));
  expect(/aria-label="Rotation[^]*?<\/svg>/.exec(markup)[0]).toContain('>80</text>');
  expect(markup).toContain('over the template, &lt;t&gt;.nii');
  expect(markup).toContain('no distortion correction and no nonlinear warp');
  expect(markupOf(exampleRun())).not.toContain('distortion');
});

test('the group’s methods state the limits for raw input only', () => {
  const data = groupReportData();
  expect(groupMethods({ ...data, fromRaw: true }, data.analyses[0])).toContain('No distortion');
  expect(groupMethods(data, data.analyses[0])).not.toContain('distortion');
});
