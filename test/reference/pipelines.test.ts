import { join } from 'node:path';
import { expect, test } from 'vitest';
import { referenceData, temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';

const load = (name) =>
  settingsOf({
    pipelineFile: referenceData(`found/cpac-pipelines/pipeline_config_${name}.yml`),
  });

test.each(['blank', 'default'])("our %s equals C-PAC's file", async (name) => {
  const pipelineFile = join(temporaryFolder({ 'p.yml': `FROM: ${name}` }), 'p.yml');
  const unnamed = { pipelineFile: '', notices: [] };
  expect({ ...(await settingsOf({ pipelineFile })), ...unnamed }).toEqual({
    ...(await load(name)),
    ...unnamed,
  });
});

test('fmriprep-ingress regresses two columns of the table', async () => {
  expect(await load('fmriprep-ingress')).toMatchObject({
    strategy: ['default'],
    models: {
      default: { regressors: [{ names: ['global_signal', 'white_matter'] }], lowPassHz: 0.1 },
    },
    measures: ['dcb', 'dcw', 'ecw', 'lfcdb', 'lfcdw', 'alff', 'falff', 'reho'],
    fwhm: 0,
  });
});

test('fmriprep-options lists regressors but leaves them off', async () => {
  expect(await load('fmriprep-options')).toMatchObject({ strategy: ['nuisanceOff'], measures: [] });
});

test('rbc-options builds on the file beside it', async () => {
  const settings = await load('rbc-options');
  expect(settings).toMatchObject({
    strategy: ['36_parameter', 'aCompCor'],
    measures: ['dcb', 'lfcdb', 'lfcdw', 'alff', 'falff', 'reho'],
    lfcdThreshold: { kind: 'p', value: 0.001 },
    fwhm: 6,
  });
  const columns = settings.models['36_parameter'].regressors.map(
    ({ kind, expansions }) => (kind === 'motion' ? 6 : 1) * (1 + expansions.length),
  );
  expect(columns).toEqual([24, 4, 4, 4]);
  expect(settings.notices[0]).toMatch(/Left aside: .*functional_preproc/);
  expect(settings.fallbacks.join()).toMatch(/erode_csf.*erode_wm.*AFNI/);
});
