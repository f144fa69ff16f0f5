import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runParticipant } from '../../src/levels/participant/participant.js';
import { anatomyStudy, SPACE } from '../support/anatomy-study.js';

test(
  'strategies that need tissues work on a raw run with anatomy',
  { timeout: 600_000 },
  async () => {
    const files = ['sub-01/anat/sub-01_T1w.nii.gz', 'sub-01/func/sub-01_task-rest_bold.nii'];
    const { bids, out, settings } = await anatomyStudy(files);
    const fromImage = {
      regressors: [{ aCompCor: { tissues: ['WM'], components: 2, source: 'image' } }],
    };
    const strategy = ['27P', 'acompcor', 'aroma', 'fromImage'];
    const { runs } = await runParticipant(
      bids,
      out,
      {
        ...{ ...settings, strategy, strategies: { fromImage }, measures: ['dcw'] },
        ...{ highPass: 0, lowPass: 0, fdThreshold: 0, preprocessing: { templateResolutionMm: 4 } },
      },
      () => undefined,
    );
    expect(
      runs.filter(({ status }) => status !== 'done').map(({ error }) => error?.message),
    ).toEqual([]);
    const textOf = (name: string, ending: string) =>
      readFileSync(
        join(out, name, `sub-01/func/sub-01_task-rest_space-${SPACE}_${ending}`),
        'utf8',
      );
    expect(textOf('acompcor', 'desc-denoised_bold.json')).toMatch(/w_comp_cor_04[^]*c_comp_cor_04/);
    expect(textOf('acompcor', 'desc-denoised_bold.json')).not.toContain('computed from the image');
    expect(textOf('aroma', 'desc-denoised_bold.json')).not.toContain('no CSF probability map');
    expect(textOf('fromImage', 'desc-denoised_bold.json')).toContain('w_comp_cor_01');
  },
);
